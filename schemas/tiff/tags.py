"""The names of tags and types: those of TIFF 6.0, and the usual ones of Exif, GeoTIFF and DNG."""

from typing import Any

# fmt: off
TAGS = {
    "NewSubfileType": 254, "SubfileType": 255, "ImageWidth": 256, "ImageLength": 257, "BitsPerSample": 258,
    "Compression": 259, "PhotometricInterpretation": 262, "Threshholding": 263, "CellWidth": 264,
    "CellLength": 265, "FillOrder": 266, "DocumentName": 269, "ImageDescription": 270, "Make": 271,
    "Model": 272, "StripOffsets": 273, "Orientation": 274, "SamplesPerPixel": 277, "RowsPerStrip": 278,
    "StripByteCounts": 279, "MinSampleValue": 280, "MaxSampleValue": 281, "XResolution": 282,
    "YResolution": 283, "PlanarConfiguration": 284, "PageName": 285, "XPosition": 286, "YPosition": 287,
    "FreeOffsets": 288, "FreeByteCounts": 289, "GrayResponseUnit": 290, "GrayResponseCurve": 291,
    "T4Options": 292, "T6Options": 293, "ResolutionUnit": 296, "PageNumber": 297, "TransferFunction": 301,
    "Software": 305, "DateTime": 306, "Artist": 315, "HostComputer": 316, "Predictor": 317, "WhitePoint": 318,
    "PrimaryChromaticities": 319, "ColorMap": 320, "HalftoneHints": 321, "TileWidth": 322, "TileLength": 323,
    "TileOffsets": 324, "TileByteCounts": 325, "BadFaxLines": 326, "CleanFaxData": 327,
    "ConsecutiveBadFaxLines": 328, "SubIFDs": 330, "InkSet": 332, "InkNames": 333, "NumberOfInks": 334,
    "DotRange": 336, "TargetPrinter": 337, "ExtraSamples": 338, "SampleFormat": 339, "SMinSampleValue": 340,
    "SMaxSampleValue": 341, "TransferRange": 342, "ClipPath": 343, "XClipPathUnits": 344, "YClipPathUnits": 345,
    "Indexed": 346, "JPEGTables": 347, "GlobalParametersIFD": 400, "JPEGProc": 512,
    "JPEGInterchangeFormat": 513, "JPEGInterchangeFormatLength": 514, "JPEGRestartInterval": 515,
    "JPEGLosslessPredictors": 517, "JPEGPointTransforms": 518, "JPEGQTables": 519, "JPEGDCTables": 520,
    "JPEGACTables": 521, "YCbCrCoefficients": 529, "YCbCrSubSampling": 530, "YCbCrPositioning": 531,
    "ReferenceBlackWhite": 532, "XMP": 700, "Matteing": 32995, "DataType": 32996, "ImageDepth": 32997,
    "TileDepth": 32998, "Copyright": 33432, "ExposureTime": 33434, "FNumber": 33437,
    "ModelPixelScaleTag": 33550, "IPTC": 33723, "ModelTiepointTag": 33922, "ModelTransformationTag": 34264,
    "ImageResources": 34377, "ExifIFD": 34665, "InterColorProfile": 34675, "GeoKeyDirectoryTag": 34735,
    "GeoDoubleParamsTag": 34736, "GeoAsciiParamsTag": 34737, "ExposureProgram": 34850, "GPSInfoIFD": 34853,
    "PhotographicSensitivity": 34855, "ExifVersion": 36864, "DateTimeOriginal": 36867,
    "DateTimeDigitized": 36868, "ComponentsConfiguration": 37121, "ShutterSpeedValue": 37377,
    "ApertureValue": 37378, "BrightnessValue": 37379, "ExposureBiasValue": 37380, "MaxApertureValue": 37381,
    "SubjectDistance": 37382, "MeteringMode": 37383, "LightSource": 37384, "Flash": 37385, "FocalLength": 37386,
    "MakerNote": 37500, "UserComment": 37510, "ImageSourceData": 37724, "FlashpixVersion": 40960,
    "ColorSpace": 40961, "PixelXDimension": 40962, "PixelYDimension": 40963, "InteroperabilityIFD": 40965,
    "LensMake": 42035, "LensModel": 42036, "GDAL_METADATA": 42112, "GDAL_NODATA": 42113, "DNGVersion": 50706,
    "DNGBackwardVersion": 50707, "UniqueCameraModel": 50708,
}
# The number of each type, and the bytes in one value.
TYPES = {
    "byte": (1, 1), "ascii": (2, 1), "short": (3, 2), "long": (4, 4), "rational": (5, 8), "sbyte": (6, 1),
    "undefined": (7, 1), "sshort": (8, 2), "slong": (9, 4), "srational": (10, 8), "float": (11, 4), "double": (12, 8),
    "ifd": (13, 4), "long8": (16, 8), "slong8": (17, 8), "ifd8": (18, 8),
}
# fmt: on
OFFSET_TYPES = ("short", "long", "ifd", "long8", "ifd8", "sshort", "slong", "slong8")
# For each list of blocks in a directory, the tags of their offsets and of their sizes.
BLOCKS = {
    "strips": ("StripOffsets", "StripByteCounts"),
    "tiles": ("TileOffsets", "TileByteCounts"),
    "jpeg_streams": ("JPEGInterchangeFormat", "JPEGInterchangeFormatLength"),
}


def number_of(tag: Any) -> int:
    return int(TAGS.get(tag, tag))


def index_of(entries: Any, tag: str) -> int | None:
    """Where the first entry with that tag stands, if there is one."""
    wanted = tag, TAGS[tag]
    return next((index for index, entry in enumerate(entries) if entry["tag"] in wanted), None)


def numbers_of(entries: Any, tag: str) -> Any:
    """The values of the first entry with that tag, if they are integers."""
    index = index_of(entries, tag)
    return entries[index]["values"] if index is not None and entries[index]["type"] in OFFSET_TYPES else None
