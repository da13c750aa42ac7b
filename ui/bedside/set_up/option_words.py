"""What the windows call the command line's options, which error messages name as the remedy."""

import re

_REACH = "“On another computer…”"
_PHRASES = {
    "use --network or --peer HOST": f"use {_REACH} in the set-up",
    "with --ecg, --bp, --resp or --msna": "by giving it a role",
    "Give --out a new folder": "Choose a new folder",
    "Give another --out": "Choose another place",
    " with --out": "",
    "such as --peer ": "such as ",
    "--peer ": "The computer ",
    "--out must": "The name must",
    "the sampling rate with --rate HZ": "the sampling rate",
    " and its role, as in --ecg 1": "",
    "--time-unit ms or --time-unit s": "--time-unit, ms or s",
    "with --mark": "in the review",
    ", or allow it longer with --wait": "",
}
READING_TITLES = {
    "--rate": "Sampling rate",
    "--time-unit": "Time unit",
    "--decimal": "Decimal sign",
    "--encoding": "Encoding",
    "--sheet": "Sheet",
}
_TITLES = READING_TITLES | {
    "--bp-gain": "Gain",
    "--bp-unit": "Unit",
    "--ecg": "ECG",
    "--bp": "Pressure",
    "--resp": "Breathing",
    "--msna": "Nerve activity",
    "--extra": "Extra trend",
}
_OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_LEFT_OUT = re.compile(r"with --(?:ecg|bp|resp|msna) none")


def options_named(message: str) -> list[str]:
    """Give the options that a message names, such as --rate."""
    return list(dict.fromkeys(_OPTION.findall(message)))


def in_window_words(message: str) -> str:
    """Put the name of the field in place of each option that a message names."""
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    message = _LEFT_OUT.sub("as “Not used”", message).replace("--rate HZ", "--rate")
    return _OPTION.sub(
        lambda found: f"“{_TITLES[found[0]]}”" if found[0] in _TITLES else found[0], message
    )
