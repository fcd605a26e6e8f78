"""Binary schemas, written with the construct library."""
