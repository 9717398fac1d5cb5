"""The built-in methods, offered through the same hook as anyone else's."""

from humbench.sdk import Method, hookimpl


@hookimpl
def humbench_methods() -> list[Method]:
    from humbench.methods import differential_voltage, envelope, one_db_delta, sidebands

    return [one_db_delta.METHOD, differential_voltage.METHOD, sidebands.METHOD, envelope.METHOD]
