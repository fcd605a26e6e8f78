"""Workbooks of Excel 2 to 2003. The workbook stream, bare or in a compound file, is a row of records: the
globals and then each sheet, each between a BOF and an EOF record. Integers are little-endian. Numbers in
brackets are sections of OpenOffice.org's description of the format.
"""

import formatkit as fk

from ..cfb import SOURCES
from .conversion import CONVERSIONS
from .editing import Workbook
from .layout import xls
from .links import REFERENCES
from .rules import RULES
from .shorthand import written_out
from .views import VIEWS
from .worksheet import Worksheet

__all__ = ["FORMAT", "Workbook", "Worksheet"]

FORMAT = fk.Format(
    "xls",
    xls,
    doc=__doc__,
    sources={
        "OpenOffice.org's Documentation of the Microsoft Excel File Format": "http://sc.openoffice.org/excelfileformat.pdf",
        **SOURCES,
    },
    rules=RULES,
    references=REFERENCES,
    views=VIEWS,
    conversions=CONVERSIONS,
    parameters={"password": None},
    shorthand=written_out,
)
