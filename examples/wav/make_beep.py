import wave

with wave.open("beep.wav", "wb") as beep:
    beep.setparams((1, 2, 8000, 0, "NONE", ""))
    beep.writeframes(b"\x00\x10\x00\xf0" * 2)
