"""Reference pages, made from a format's plan and declarations alone.

The modules here fill a `blocks.Page`, which one template spells as HTML and another as Markdown.
"""
