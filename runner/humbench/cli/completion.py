"""Print a script that completes humbench's commands and flags in a shell."""

import argparse

EXAMPLES = [
    'eval "$(humbench completion bash)"',
    "humbench completion powershell | Out-String | Invoke-Expression",
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=["bash", "zsh", "fish", "powershell"])


def execute(arguments: argparse.Namespace) -> int:
    from argcomplete.shell_integration import shellcode

    print(shellcode(["humbench"], shell=arguments.shell))
    return 0
