"""The configuration that liblsl is given.

liblsl meets any fault in a configuration by sending multicast on every interface. So it only ever
sees text that was checked and written here.
"""

import ipaddress
import os
import re
import socket
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import TiltwatchError

_USER_FILE = "LSLAPICFG"
_LOOPBACK = "127.0.0.1"
_PORTS = {
    "ports.IPv6": "disable",
    # A stream on a random port could only be found by multicast.
    "ports.AllowRandomPorts": "0",
    "ports.PortRange": "64",
    "lab.KnownPeers": f"{{{_LOOPBACK}}}",
}
_NO_MULTICAST = {
    "multicast.ResolveScope": "machine",
    "multicast.MachineAddresses": f"{{{_LOOPBACK}}}",
    "multicast.ListenAddress": _LOOPBACK,
    "multicast.Interfaces": f"{{{_LOOPBACK}}}",
    # There are no multicast answers to wait for.
    "tuning.MulticastMinRTT": "0.05",
    "tuning.MulticastMaxRTT": "0.1",
    "tuning.UnicastMinRTT": "0.4",
}
_DEFAULTS = {
    "log.level": "-3",
    "tuning.TimeProbeInterval": "0.016",
    # Each query holds a port for this long. Inlets whose source has died query all the time, and
    # with liblsl's own values they leave that source no port to come back on.
    "tuning.MulticastMaxRTT": "1",
    "tuning.UnicastMaxRTT": "0.8",
}
_ALLOWED_VALUES = {
    "ports.IPv6": ("disable", "disabled", "allow", "allowed", "force", "forced"),
    "multicast.ResolveScope": ("machine", "link", "site", "organization", "global"),
    "log.level": tuple(str(level) for level in range(-3, 10)),
}
_HOST_NAME = re.compile(r"(?!-)[\w-]{1,63}(\.[\w-]{1,63})*\.?", re.ASCII)


def config_text(network: bool = False, peers: Sequence[str] = ()) -> str:
    """This computer only, or the user's own file; widened to the network or to named hosts."""
    user_file = os.environ.get(_USER_FILE)
    keys = _read_keys(Path(user_file)) if user_file else _PORTS | _NO_MULTICAST
    if network:
        keys = {key: value for key, value in keys.items() if key not in _NO_MULTICAST}
    if peers:
        known = [*_members(keys.get("lab.KnownPeers", "")), *map(_peer_address, peers)]
        keys["lab.KnownPeers"] = f"{{{', '.join(dict.fromkeys(known))}}}"
    sections: dict[str, str] = {}
    for name, value in (_DEFAULTS | keys).items():
        section, key = name.split(".", 1)
        sections[section] = sections.get(section, f"[{section}]\n") + f"{key} = {value}\n"
    return "".join(sections.values())


def _members(value: str) -> list[str]:
    return [member.strip() for member in value.strip("{}").split(",") if member.strip()]


def _peer_address(peer: str) -> str:
    remedy = "Give one computer's name or IPv4 address, such as --peer 192.168.1.20."
    # The system would read a mistyped 10.1 as 10.0.0.1, which is another computer.
    numeric = re.fullmatch(r"[\d.]+", peer) is not None
    if not (_is_address(peer) if numeric else _HOST_NAME.fullmatch(peer)):
        raise TiltwatchError(f'--peer "{peer}" is no host name or IPv4 address. {remedy}')
    try:
        address = ipaddress.IPv4Address(peer if numeric else socket.gethostbyname(peer))
    except OSError:
        raise TiltwatchError(f'--peer "{peer}": no computer has this name. {remedy}') from None
    if address.is_multicast or address.is_unspecified or address.is_reserved:
        raise TiltwatchError(f'--peer "{peer}" is not the address of one computer. {remedy}')
    return str(address)


def _is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True


def _read_keys(path: Path) -> dict[str, str]:
    remedy = f"Correct it, or unset {_USER_FILE} to stay on this computer."
    try:
        return dict(_parse(path.read_text(encoding="utf-8-sig", errors="replace")))
    except OSError as error:
        problem = f"which cannot be read ({error.strerror})"
    except ValueError as error:
        problem = f"where {error}"
    raise TiltwatchError(f"{_USER_FILE} names {path}, {problem}. {remedy}")


def _parse(text: str) -> Iterator[tuple[str, str]]:
    section = ""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or line[0] in ";#":
            continue
        if heading := re.fullmatch(r"\[(\w+)\]\s*([;#].*)?", line):
            section = heading[1]
        elif section and (pair := re.fullmatch(r"(\w+)\s*=\s*([^;#\s].*?)(\s+[;#].*)?", line)):
            _check(f"{section}.{pair[1]}", pair[2])
            yield f"{section}.{pair[1]}", pair[2]
        else:
            raise ValueError(f"line {number} is neither a [section] nor a key = value within one")


def _check(key: str, value: str) -> None:
    allowed = _ALLOWED_VALUES.get(key)
    if allowed and value not in allowed:
        raise ValueError(f'{key} is "{value}" and must be one of {", ".join(allowed)}')
    addresses = re.fullmatch(
        r"multicast\.(Interfaces|ListenAddress|\w+Addresses|AddressesOv\w+)", key
    )
    if addresses and not all(map(_is_address, _members(value))):
        raise ValueError(f'{key} is "{value}" and must hold IP addresses')
