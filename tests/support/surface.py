"""Every public name with its parameters, one a line. Run it to print them."""

import dataclasses
import inspect

from humbench import api, sdk
from humbench.cli import COMMANDS, build_parser
from humbench.sdk import hooks


def surface():
    return sorted({*_module(api), *_module(sdk), *_hooks(), *_commands()})


def _module(module):
    for name in module.__all__:
        value, label = getattr(module, name), f"{module.__name__.rpartition('.')[2]}.{name}"
        yield label
        if inspect.isfunction(value):
            yield from _parameters(label, value)
        elif inspect.isclass(value):
            yield from _members(label, value)


def _members(label, kind):
    if dataclasses.is_dataclass(kind):
        yield from _parameters(label, kind)
    for name, member in inspect.getmembers(kind):
        own = inspect.isfunction(member) and member.__module__.startswith("humbench")
        if not name.startswith("_") and not hasattr(Exception, name):
            yield f"{label}.{name}"
        if (
            own
            and (not name.startswith("_") or name == "__init__")
            and not dataclasses.is_dataclass(kind)
        ):
            yield from _parameters(f"{label}.{name}", member)
    if issubclass(kind, BaseException):
        yield from (f"{label} is a {base.__name__}" for base in kind.__mro__[1:-2])


def _parameters(label, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" * (parameter.kind is not parameter.KEYWORD_ONLY)
        is_rest = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        optional = " optional" * (is_rest or parameter.default is not parameter.empty)
        yield f"{label}({parameter.name}){position}{optional}"


def _hooks():
    for name, hook in vars(hooks).items():
        if name.startswith("humbench_"):
            yield f"hook {name}({', '.join(inspect.signature(hook).parameters)})"


def _commands():
    (commands,) = build_parser(list(COMMANDS))._subparsers._group_actions
    for name, parser in commands.choices.items():
        positionals = [action for action in parser._actions if not action.option_strings]
        yield f"humbench {name} takes {len(positionals)}"
        for action in parser._actions:
            for flag in action.option_strings:
                takes = " VALUE" * (action.nargs != 0)
                yield f"humbench {name} {flag}{takes}{' required' * action.required}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
