"""Encrypted workbook streams. The ciphers are those of [MS-OFFCRYPTO] 2.3.5 to 2.3.7."""

import hashlib
from binascii import crc_hqx
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from struct import pack, unpack_from
from typing import Any

import numpy as np
from construct import Bytes, Const, GreedyBytes, Int32ul, Prefixed, Struct

import formatkit as fk

from .book_records import encryption_fields
from .record_types import BOFS, RECORD_TYPES

DEFAULT_PASSWORD = "VelvetSweatshop"
_HEAD, _BLOCK = 4, 1024
# Records whose content stays readable. The numbers are those of the locks and revisions of a shared workbook.
_READABLE = {RECORD_TYPES[name] for name in (*BOFS, "filepass", "interfacehdr")} | {
    0x138,
    0x194,
    0x195,
    0x196,
}
_XOR_FILLER = bytes.fromhex("bbffffbaffffb98000be0f00bf0f00")
# XOR takes the password in the code page of the system that saved the file, which the file does not tell.
_SYSTEM_CODE_PAGES = (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950, 10000)

_lock = Struct(*encryption_fields(fk.stream_size > 4))
# fmt: off
_rc4_header = Struct(
    "salt"          / Bytes(16),
    "verifier"      / Bytes(16),
    "verifier_hash" / Bytes(16),
)
_provider = Struct(
    "reserved"      / Bytes(16),
    "key_bits"      / Int32ul,
    "name"          / GreedyBytes,
)
_cryptoapi_header = Struct(
    "flags"         / Int32ul,
    "provider"      / Prefixed(Int32ul, _provider),
    "salt_size"     / Const(16, Int32ul),
    "salt"          / Bytes(16),
    "verifier"      / Bytes(16),
    "hash_size"     / Const(20, Int32ul),
    "verifier_hash" / Bytes(20),
)
# fmt: on


class _Stream:
    """`secret` tells which bytes are encrypted, and `sizes` has for each byte the size of its record."""

    def __init__(self, data: bytes) -> None:
        self.data, self.lock = np.frombuffer(data, "u1"), None
        lengths, sizes, at = [], [], 0
        while at + _HEAD <= len(data):
            kind, size = unpack_from("<HH", data, at)
            if kind == RECORD_TYPES["filepass"] and self.lock is None:
                self.lock = data[at + _HEAD : at + _HEAD + size]
            readable = 4 * (kind == RECORD_TYPES["boundsheet"] and data[1] == 8)  # the offset, from BIFF5 on
            readable = size if self.lock is None or kind in _READABLE else min(readable, size)
            lengths += [_HEAD + readable, size - readable]
            sizes += [0, size % 16]
            at += _HEAD + size
        lengths += [_HEAD, 0]
        self.secret = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)[: len(data)]
        self.sizes = np.repeat(np.array([*sizes, 0, 0], "u1"), lengths)[: len(data)]

    def with_secrets_from(self, other: Any) -> bytes:
        return bytes(np.where(self.secret, other, self.data))


def _rc4(key: bytes, data: bytes) -> bytes:
    from cryptography.hazmat.decrepit.ciphers.algorithms import ARC4
    from cryptography.hazmat.primitives.ciphers import Cipher

    algorithm = ARC4(bytes(16))
    algorithm.key = key  # the constructor knows only the usual lengths, and CryptoAPI allows 5 to 16 bytes
    return Cipher(algorithm, None).encryptor().update(data)


def _rc4_keys(password: bytes, header: Any) -> Callable[[int], bytes]:
    """The key of each block."""
    if "provider" not in header:
        seed = _digest("md5", (_digest("md5", password)[:5] + header.salt) * 16)[:5]
        return lambda block: _digest("md5", seed + pack("<I", block))
    seed, size = _digest("sha1", header.salt + password), max(header.provider.key_bits // 8, 5)
    return lambda block: _digest("sha1", seed + pack("<I", block))[:size].ljust(16 * (size == 5), b"\0")


def _digest(name: str, data: bytes) -> bytes:
    return hashlib.new(name, data, usedforsecurity=False).digest()


def _by_rc4(stream: _Stream, parameters: Any, password: str) -> bytes | None:
    """RC4 is its own inverse. None if the password is wrong."""
    layout, hash_name = (_rc4_header, "md5") if parameters.major_version == 1 else (_cryptoapi_header, "sha1")
    header = fk.parse(parameters.header, layout).root
    key_of = _rc4_keys(password.encode("utf-16-le", "surrogatepass"), header)
    check = _rc4(key_of(0), header.verifier + header.verifier_hash)
    if _digest(hash_name, check[:16]) != check[16:]:
        return None
    blocks = (_rc4(key_of(block), bytes(_BLOCK)) for block in range(len(stream.data) // _BLOCK + 1))
    return stream.with_secrets_from(stream.data ^ np.frombuffer(b"".join(blocks), "u1", len(stream.data)))


def _rotated(numbers: Any, left: int, width: int = 8) -> Any:
    return (numbers << left | numbers >> width - left) & (1 << width) - 1


def _spellings(password: str) -> Iterator[bytes]:
    for page in _SYSTEM_CODE_PAGES:
        with suppress(UnicodeError):
            yield password.encode("mac-roman" if page == 10000 else f"cp{page}")[:15]


def _xor_check(password: bytes) -> tuple[int, int]:
    """The key and the verifier that a password gives [5.28]."""
    turned = reduce(lambda so_far, byte: _rotated(so_far ^ byte, 1, 15), reversed(password), 0)
    return crc_hqx(bytes(byte & 0x7F for byte in password), 0xFFFF), turned ^ len(password) ^ 0xCE4B


def _by_xor(stream: _Stream, parameters: Any, password: str, encrypts: bool) -> bytes | None:
    wanted = parameters.key, parameters.verifier
    spelled = next((each for each in _spellings(password) if _xor_check(each) == wanted), None)
    if spelled is None:
        return None
    filled = np.frombuffer((spelled + _XOR_FILLER)[:16], "u1")
    keys = _rotated(filled ^ np.frombuffer(pack("<H", parameters.key) * 8, "u1"), 7)
    mask = keys[(np.resize(np.arange(16, dtype="u1"), len(stream.data)) + stream.sizes) % 16]
    return stream.with_secrets_from(
        _rotated(stream.data, 5) ^ mask if encrypts else _rotated(stream.data ^ mask, 3)
    )


class Encryption(fk.Codec):
    """XOR or RC4, as the FILEPASS record says, over the records after it. Their types and sizes, the BOF records
    and the offsets of the sheets stay readable. The password is the given one, or else Excel's default.
    """

    exact = True

    def decode(self, stored: bytes, /, password: Any) -> bytes:
        return _ciphered(stored, password, encrypts=False)

    def encode(self, value: bytes, /, password: Any) -> bytes:
        return _ciphered(value, password, encrypts=True)


def _ciphered(data: bytes, password: Any, *, encrypts: bool) -> bytes:
    stream, method = _Stream(data), "by a method that is not known"
    with suppress(fk.FormatError):
        lock = fk.parse(stream.lock or b"", _lock).root
        if lock.method in (None, "xor", "rc4"):
            is_xor = lock.method != "rc4"
            method = "(XOR)" if is_xor else f"(RC4{' CryptoAPI' * (lock.parameters.major_version != 1)})"
            for each in [DEFAULT_PASSWORD] if password is None else [str(password), DEFAULT_PASSWORD]:
                found = (
                    _by_xor(stream, lock.parameters, each, encrypts)
                    if is_xor
                    else _by_rc4(stream, lock.parameters, each)
                )
                if found is not None:
                    return found
            method += "; give its password" if password is None else ", and the password is wrong"
    raise fk.FormatError(f"the workbook is encrypted {method}", code="encrypted")
