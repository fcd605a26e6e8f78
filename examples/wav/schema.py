"""Sound as a RIFF file: a list of chunks, each with an id and a size. Integers are little-endian."""

from construct import (
    Aligned,
    Bytes,
    Const,
    Enum,
    GreedyBytes,
    Int16ul,
    Int32ul,
    Prefixed,
    Struct,
    Switch,
    this,
)

import formatkit as fk

sound_format = Struct(
    "encoding" / Enum(Int16ul, pcm=1, float=3) * "How a sample is stored.",
    "channel_count" / Int16ul * "Samples in a frame.",
    "frame_rate" / Int32ul * "Frames in a second.",
    "byte_rate"
    / fk.Verified(Int32ul, this.frame_rate * this.frame_size, "wav.byte-rate")
    * "Bytes in a second.",
    "frame_size" / Int16ul * "Bytes in a frame.",
    "sample_bits" / Int16ul * "Bits in a sample.",
)

content = Switch(this.id, {"fmt ": sound_format}, default=GreedyBytes)

chunk = Struct(
    "id" / fk.Text(Bytes(4), "ascii") * "What the chunk holds. The samples are in `data`.",
    "content" / Aligned(2, Prefixed(Int32ul, content)) * "After its size, and padded to an even length.",
)

form = Struct(
    "kind" / Const(b"WAVE") * "Marks a RIFF file as sound.",
    "chunks" / fk.Repeat(chunk) * "The chunks, up to the end of the form.",
)

wav = Struct(
    "signature" / Const(b"RIFF") * "Marks a RIFF file.",
    "form" / Prefixed(Int32ul, form) * "All the rest, after its size.",
)

HAS_CHANNELS = fk.Rule(
    "wav.channels",
    "error",
    on=sound_format,
    holds=this.channel_count > 0,
    message="expected at least one channel, found {channel_count}",
    at="channel_count",
)


@fk.view("array")
def frames(root):
    """One row for each frame of 16-bit sound, and one column for each channel."""
    import numpy as np

    chunks = {chunk.id: chunk.content for chunk in root.form.chunks}
    if not {"fmt ", "data"} <= set(chunks) or chunks["fmt "].sample_bits != 16:
        raise fk.FormatError("expected a chunk of 16-bit samples")
    return np.frombuffer(chunks["data"], "<i2").reshape(-1, chunks["fmt "].channel_count)


FORMAT = fk.Format("wav", wav, doc=__doc__, rules=[HAS_CHANNELS], views=[frames])
