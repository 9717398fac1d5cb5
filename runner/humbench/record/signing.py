"""Ed25519 signatures on a run's digest. Keys are PEM or OpenSSH files."""

import os
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from humbench.errors import BadInput

PASSWORD_VARIABLE = "HUMBENCH_KEY_PASSWORD"
_HOW = "make one with: openssl genpkey -algorithm ed25519 -out lab.pem"


class Signer:
    def __init__(self, path: Path) -> None:
        data = _read(path)
        load = (
            serialization.load_ssh_private_key
            if b"OPENSSH" in data
            else serialization.load_pem_private_key
        )
        try:
            key = load(data, os.environ.get(PASSWORD_VARIABLE, "").encode() or None)
        except (ValueError, TypeError, UnsupportedAlgorithm) as error:
            raise BadInput(
                f"{path}: not a private key that can be opened. If it has a password, put that "
                f"in {PASSWORD_VARIABLE}; otherwise {_HOW}"
            ) from error
        if not isinstance(key, Ed25519PrivateKey):
            raise BadInput(f"{path}: not an Ed25519 key; {_HOW}")
        self._key = key
        self.public_key = key.public_key().public_bytes_raw().hex()

    def sign(self, digest: str) -> str:
        return self._key.sign(_message(digest)).hex()


def read_public_key(path: Path) -> str:
    data = _read(path)
    load = (
        serialization.load_ssh_public_key
        if data.startswith(b"ssh-")
        else serialization.load_pem_public_key
    )
    try:
        key = load(data)
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise BadInput(
            f"{path}: not an Ed25519 public key; get it with: openssl pkey -in lab.pem -pubout"
        )
    return key.public_bytes_raw().hex()


def signature_holds(public_key: str, signature: str, digest: str) -> bool:
    try:
        raw = bytes.fromhex(signature)
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(raw, _message(digest))
    except (InvalidSignature, ValueError, TypeError):
        return False
    return raw.hex() == signature


def _message(digest: str) -> bytes:
    return f"humbench run {digest}".encode()


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from error
