"""What LibreOffice makes of workbooks."""

import csv
import shutil
import subprocess

import pytest

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
EVERY_SHEET = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true,false,false,-1"


def shown(folder, books):
    """For each named workbook, the rows of each sheet as LibreOffice calculates and shows them."""
    for name, data in books.items():
        (folder / f"{name}.xls").write_bytes(data)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        EVERY_SHEET,
        *(f"{name}.xls" for name in books),
    ]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return {
        name: {
            path.stem.partition("-")[2]: list(csv.reader(path.read_text("utf-8").splitlines()))
            for path in folder.glob(f"{name}-*.csv")
        }
        for name in books
    }
