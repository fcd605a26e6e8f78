"""Encrypted workbooks. The samples are encrypted by formatkit, so msoffcrypto has to open each of them."""

import hashlib
import io
from struct import pack

import biff as b
import msoffcrypto
import pytest
import xlrd
from checks import lossless, rows
from damage import assert_survives_damage
from msoffcrypto.method import rc4 as peer_rc4
from msoffcrypto.method import rc4_cryptoapi as peer_cryptoapi
from msoffcrypto.method.xor_obfuscation import DocumentXOR

import formatkit as fk

DEFAULT, SALT, VERIFIER = "VelvetSweatshop", bytes(range(16)), b"sixteen bytes..."
ROWS = [[row, f"secret {row}"] for row in range(99)]


def rc4(key, data):
    """For keys of any length, which the peer does not take."""
    box, other = list(range(256)), 0
    for place in range(256):
        other = (other + box[place] + key[place % len(key)]) & 255
        box[place], box[other] = box[other], box[place]
    result, other = [], 0
    for place, byte in enumerate(data, 1):
        other = (other + box[place]) & 255
        box[place], box[other] = box[other], box[place]
        result.append(byte ^ box[(box[place] + box[other]) & 255])
    return bytes(result)


def xor_lock(password):
    verifier = next(each for each in range(0x8000, 0x10000) if DocumentXOR.verifypw(password, each))
    key = DocumentXOR.create_xor_key_method1(password)
    return {"method": "xor", "parameters": {"key": key, "verifier": verifier}}


def rc4_lock(password):
    key = peer_rc4._makekey(password, SALT, 0)
    header = SALT + rc4(key, VERIFIER + hashlib.md5(VERIFIER).digest())
    return {"method": "rc4", "parameters": {"major_version": 1, "minor_version": 1, "header": header}}


def cryptoapi_lock(password, bits=128):
    key = peer_cryptoapi._makekey(password, SALT, bits, 0)
    check = rc4(key, VERIFIER + hashlib.sha1(VERIFIER).digest())
    provider = pack("<8I", 4, 0, 0x6801, 0x8004, bits, 1, 0, 0) + b"P\0\0\0"
    header = (
        pack("<II", 4, len(provider)) + provider + pack("<I16s16sI20s", 16, SALT, check[:16], 20, check[16:])
    )
    return {"method": "rc4", "parameters": {"major_version": 2, "minor_version": 2, "header": header}}


def locked(lock, data=None, **parameters):
    document = fk.parse(data or fk.build({"sheets": {"Data": ROWS, "More": [[1]]}}, "xls"), **parameters)
    document.root.workbook.substreams[0].records.insert(0, {"type": "filepass", **lock})
    return document.build()


def by_peer(data, password):
    file, plain = msoffcrypto.OfficeFile(io.BytesIO(data)), io.BytesIO()
    file.load_key(password=password)
    file.decrypt(plain)
    sheet = xlrd.open_workbook(file_contents=plain.getvalue(), logfile=io.StringIO()).sheet_by_name("Data")
    return [sheet.row_values(row) for row in range(sheet.nrows)]


@pytest.mark.parametrize("password", [None, "a", "open sesame"])
@pytest.mark.parametrize("lock", [xor_lock, rc4_lock, cryptoapi_lock, lambda word: cryptoapi_lock(word, 40)])
def test_a_workbook_is_read_edited_and_encrypted_again(lock, password):
    data = locked(lock(password or DEFAULT), password=password)
    assert b"secret" not in data
    assert by_peer(data, password or DEFAULT) == ROWS
    document = lossless(data, "xls", password=password)
    assert fk.validate(data, password=password).findings == []
    fk.find(document.root, "shared_string")[0].text = "a longer secret"
    assert by_peer(document.build(), password or DEFAULT) == [[0, "a longer secret"], *ROWS[1:]]


@pytest.mark.parametrize(
    ("lock", "name"), [(xor_lock, "XOR"), (rc4_lock, "RC4"), (cryptoapi_lock, "RC4 CryptoAPI")]
)
def test_a_refusal_says_what_is_wrong_with_the_password(lock, name):
    data = locked(lock("right"), password="right")
    for password, words in (None, "; give its password"), ("wrong", ", and the password is wrong"):
        (finding,) = fk.validate(data, password=password).findings
        assert (finding.code, finding.message) == (
            "xls.encrypted",
            f"the workbook is encrypted ({name}){words}",
        )


def test_the_default_password_is_tried_beside_a_given_one():
    assert fk.parse(locked(rc4_lock(DEFAULT)), password="of other files").view("cells").num_rows == 199


@pytest.mark.parametrize(
    ("lock", "password"), [(cryptoapi_lock("p€", 72), "p€"), (xor_lock("\xe4\xe0"), "да")]
)
def test_unusual_keys_and_passwords(lock, password):
    assert fk.parse(locked(lock, password=password), password=password).view("cells").num_rows == 199


def test_an_old_version_has_no_method():
    plain = b.bof(4) + b.number(0, 0, 1.5) + b.EOF
    data = locked({"parameters": xor_lock("p")["parameters"]}, plain, password="p")
    assert pack("<d", 1.5) not in data
    assert rows(fk.parse(data, password="p"), "cells", "number") == [(1.5,)]


def test_without_its_filepass_record_a_workbook_is_saved_unencrypted():
    document = fk.parse(locked(rc4_lock("p"), password="p"), password="p")
    del document.root.workbook.substreams[0].records[0]
    assert xlrd.open_workbook(file_contents=document.build()).sheet_by_index(0).row_values(5) == ROWS[5]


def test_a_pivot_cache_that_stays_encrypted_gives_a_warning():
    data = fk.build({"sheets": {"S": []}, "entries": [{"name": "_SX_DB_CUR/0001", "data": b"x"}]}, "xls")
    with pytest.warns(fk.BuildWarning, match="_SX_DB_CUR"):
        locked(rc4_lock(DEFAULT), data)


def test_encryption_that_starts_late_is_refused():
    with pytest.raises(fk.FormatError, match="not from its start"):
        fk.parse(b.book(b.record(0x2F, "3H", 0, 1, 2)))


def test_damaged_copies_are_refused_or_rebuilt():
    assert_survives_damage(locked(cryptoapi_lock(DEFAULT), b.book(b.number(0, 0, 1))), "xls", rounds=80)
