"""Reading what people write: units, text, YAML with positions, and schema errors."""
