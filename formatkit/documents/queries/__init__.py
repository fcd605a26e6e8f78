"""Queries: JSONPath (RFC 9535), of which every path is one. A plain path does not load the library."""
