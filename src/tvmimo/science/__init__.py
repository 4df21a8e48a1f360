"""Arrays in, and arrays or small dataclasses out. It knows no paths, tables, config or figures."""
