"""One self-contained page that shows a file's bytes beside its tree."""
