"""The bundled schemas: one folder per format or family."""
