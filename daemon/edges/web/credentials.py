"""The token and the certificate. No message quotes what a file or a variable holds."""

import os
import re
import secrets
import ssl
from pathlib import Path
from typing import NoReturn

from daemon.base.errors import InputError
from daemon.files.text import read_text
from daemon.site.tables.web import WebSection

TOKEN_FILE = "web-token"
_TOKEN = re.compile(r"[!-~]{16,512}")


def read_token(settings: WebSection, state_dir: Path) -> str:
    """Makes one if none is given. Blocks, and raises InputError."""
    if settings.token_env:
        # The variable is not named: a token may have been put there by mistake.
        place = "web.token_env: the variable that it names"
        token = os.environ.get(settings.token_env, "").strip()
    else:
        path = settings.token_file or _own_file(state_dir / TOKEN_FILE)
        place, token = str(path), read_text(path, limit_mb=1).strip()
    if not _TOKEN.fullmatch(token):
        raise InputError(f"{place} must hold a token of 16 to 512 ASCII characters, with no space")
    return token


def _own_file(path: Path) -> Path:
    draft = path.with_name(f"{path.name}.new")
    try:
        if not path.exists():
            draft.unlink(missing_ok=True)
            draft.touch(0o600, exist_ok=False)
            with draft.open("w", encoding="ascii") as file:
                file.write(f"{secrets.token_urlsafe(32)}\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return path


def read_tls(settings: WebSection) -> ssl.SSLContext | None:
    """TLS 1.2 or later. Blocks, and raises InputError."""
    if settings.cert_file is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(settings.cert_file, settings.key_file, _refuse_passphrase)
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
        if isinstance(error, ssl.SSLError):
            cause = "is not a certificate with its own key, in PEM form"
        files = " with ".join(str(it) for it in (settings.cert_file, settings.key_file) if it)
        raise InputError(f"web.cert_file: {files}: {cause}") from None
    return context


def _refuse_passphrase() -> NoReturn:
    """OpenSSL would otherwise ask at the terminal, and wait."""
    raise InputError("web.key_file: the key has a passphrase: store it without one")
