"""What `tiltwatch monitor` shows before its set-up."""

import pytest
import typer

from support.home import ENTER, ESCAPE, click, follow, interrupted, photograph, press, says, window
from tiltwatch.stream.study import interrupted as closing
from tiltwatch.tools.cli import live_session
from tiltwatch.ui.bedside.set_up.memory import Memory, remember
from tiltwatch.ui.home.offer import ClosingDialog, OfferWindow


@pytest.fixture
def study(lab, qapp):
    folder = interrupted(lab / "study", "P7")
    remember(Memory(running=str(folder)))
    return folder


def offered(answer, meanwhile=lambda: None):
    def script():
        offer = yield window(OfferWindow)
        yield says(offer, "The test of P7 was interrupted")
        photograph(offer, "offer")
        yield from answer(offer) or ()

    def run():
        with live_session.offer_of_interrupted_test() as folder:
            meanwhile()
            return folder

    return follow(script(), run)


def test_enter_continues_escape_leaves_it_and_closing_the_window_quits(study):
    assert offered(lambda offer: press(offer, ENTER)) == study
    assert offered(lambda offer: press(offer, ESCAPE)) is None
    with pytest.raises(typer.Exit):
        offered(lambda offer: offer.leave())


def test_a_test_that_is_closed_gets_its_report_after_the_new_test(study, monkeypatch):
    steps = []
    monkeypatch.setattr(closing, "close_as_it_is", lambda folder: steps.append(("close", folder)))
    monkeypatch.setattr(live_session, "_conclude", lambda one, _: steps.append(("report", one)))

    def close_it(offer):
        click(offer, "Close it as it is…")
        click((yield window(ClosingDialog)), "Close the test")

    assert offered(close_it, lambda: steps.append("new test")) is None
    assert steps == [("close", study), "new test", ("report", study)]
