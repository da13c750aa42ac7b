"""Everything that the operator can do, each with one key and perhaps a button."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from ..widgets.buttons import KeyButton, Look
from .model.actions import REJECT_S
from .model.alarms import MUTE_S

_Key = Qt.Key
_HELD = (
    Qt.KeyboardModifier.ControlModifier
    | Qt.KeyboardModifier.AltModifier
    | Qt.KeyboardModifier.MetaModifier
)


@dataclass(frozen=True)
class Command:
    """One thing that the operator can do."""

    label: str
    cap: str
    """What is written on its key."""
    keys: tuple[Qt.Key, ...]
    help: str = ""
    repeats: bool = False
    """While the key is held down."""


GROUPS: dict[str, dict[str, Command]] = {
    "Test": {
        "tilt-up": Command("Tilt up", "U", (_Key.Key_U,), "Tilt up, or to the next angle"),
        "tilt-down": Command("Tilt down", "D", (_Key.Key_D,)),
        "drug": Command("Drug", "G", (_Key.Key_G,), "Drug given"),
        "step": Command("Next step", "P", (_Key.Key_P,), "Next step of the protocol"),
        "symptom": Command("Symptom", "S", (_Key.Key_S,)),
        "syncope": Command("Syncope", "X", (_Key.Key_X,)),
        "note": Command("Note", "N", (_Key.Key_N,), "Write a note"),
        "cuff": Command("Cuff", "C", (_Key.Key_C,), "Reading of the arm cuff"),
        "correct": Command(
            "Correct", "F2", (_Key.Key_F2, _Key.Key_Backspace), "Correct a marker or note"
        ),
        "reject": Command("Reject", "R", (_Key.Key_R,), f"Reject the last {REJECT_S:g} s of beats"),
        "undo": Command("Undo", "Z", (_Key.Key_Z,)),
    },
    "Manoeuvres": {
        "valsalva": Command("Valsalva", "V", (_Key.Key_V,)),
        "deep breathing": Command("Deep breathing", "B", (_Key.Key_B,)),
        "stand": Command("Active stand", "O", (_Key.Key_O,)),
        "carotid massage left": Command(
            "Massage left", "J", (_Key.Key_J,), "Carotid massage, left"
        ),
        "carotid massage right": Command(
            "Massage right", "K", (_Key.Key_K,), "Carotid massage, right"
        ),
        "repeat": Command("Repeat", "Q", (_Key.Key_Q,), "Repeat the one on show"),
        "discard": Command("Discard", "Del", (_Key.Key_Delete,), "Discard the one on show"),
        "earlier": Command("Earlier", "PgUp", (_Key.Key_PageUp,), "Show an earlier one"),
        "later": Command("Later", "PgDn", (_Key.Key_PageDown,), "Show a later one"),
    },
    "Traces": {
        "freeze": Command("Freeze", "Space", (_Key.Key_Space,), "Freeze, or return to live"),
        "back": Command("Scroll back", "←", (_Key.Key_Left,), repeats=True),
        "forward": Command("Scroll forward", "→", (_Key.Key_Right,), repeats=True),
        "faster": Command("Faster sweep, zoom in", "+", (_Key.Key_Plus, _Key.Key_Equal)),
        "slower": Command("Slower sweep, zoom out", "−", (_Key.Key_Minus,)),
        "taller": Command("More ECG gain", "↑", (_Key.Key_Up,)),
        "flatter": Command("Less ECG gain", "↓", (_Key.Key_Down,)),
        "series": Command("Series", "I", (_Key.Key_I,), "Indices of another series"),
        "trend": Command("Further trend", "Y", (_Key.Key_Y,), "A further trend, or none"),
        "span": Command("Span", "W", (_Key.Key_W,), "Whole test, 10 or 3 min"),
    },
    "Alerts and window": {
        "acknowledge": Command("Acknowledge", "A", (_Key.Key_A,)),
        "mute": Command("Mute", "M", (_Key.Key_M,), f"Mute for {MUTE_S / 60:g} min"),
        "limits": Command("Limits", "L", (_Key.Key_L,), "Change the alert limits"),
        "sound": Command("Test the sound", "T", (_Key.Key_T,)),
        "full-screen": Command("Full screen", "F", (_Key.Key_F, _Key.Key_F11)),
        "help": Command("Keys", "H", (_Key.Key_H, _Key.Key_F1, _Key.Key_Question), "These keys"),
        "end": Command("End test", "E", (_Key.Key_E,), "End the test"),
    },
}
COMMANDS = {name: command for group in GROUPS.values() for name, command in group.items()}


class Commands:
    """Runs the commands from keys and buttons, and then `afterwards`, to show what they did."""

    def __init__(
        self, actions: Mapping[str, Callable[..., object]], afterwards: Callable[[], None]
    ) -> None:
        self._actions, self._afterwards = actions, afterwards

    def run(self, name: str, *about: object) -> None:
        """Run a command by its name, on what was clicked if that matters."""
        self._actions[name](*about)
        self._afterwards()

    def button(
        self, name: str, look: Look = "plain", height_em: float = 2.9, *, widest: str = ""
    ) -> KeyButton:
        """Make the button of a command."""
        command = COMMANDS[name]
        button = KeyButton(
            command.label,
            command.cap,
            lambda: self.run(name),
            look,
            height_em=height_em,
            widest=widest,
        )
        button.setObjectName(name)
        button.setToolTip(command.help)
        return button

    def press(self, event: QKeyEvent) -> None:
        """Run a key's command. Ctrl+C must not mark anything, but Ctrl+Z undoes, as everywhere."""
        for name, command in COMMANDS.items():
            is_meant = name == "undo" or not event.modifiers() & _HELD
            if (
                event.key() in command.keys
                and is_meant
                and (command.repeats or not event.isAutoRepeat())
            ):
                self.run(name)
