"""Each instrument family's command language."""
