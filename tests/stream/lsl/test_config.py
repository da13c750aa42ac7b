import configparser
import sys

import pytest

from support.live import TILTWATCH, environment, run
from support.namespaces import default_environment
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.lsl.config import config_text


@pytest.fixture
def user_file(tmp_path, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl_api.cfg"))
    return tmp_path / "lsl_api.cfg"


@pytest.fixture
def no_user_file(monkeypatch):
    monkeypatch.delenv("LSLAPICFG", raising=False)


def parsed(text):
    parser = configparser.ConfigParser(comment_prefixes=())
    parser.read_string(text)
    return parser


@pytest.mark.usefixtures("no_user_file")
def test_a_peer_is_added_without_turning_multicast_on():
    config = parsed(config_text(peers=["192.0.2.7", "localhost"]))
    assert config["lab"]["KnownPeers"] == "{127.0.0.1, 192.0.2.7}"
    assert config["multicast"]["ResolveScope"] == "machine"


@pytest.mark.usefixtures("no_user_file")
@pytest.mark.parametrize(
    "peer",
    ["", "a b", "a,b", "a}\n[multicast]", "10.1", "1.2.3.999", "0.0.0.0", "224.0.0.1", "pc:16571"],
)
def test_a_peer_that_is_not_one_computer_is_refused(peer):
    with pytest.raises(TiltwatchError, match="--peer"):
        config_text(peers=[peer])


def test_the_users_file_is_honoured_without_the_comments_that_liblsl_stumbles_on(user_file):
    text = "# ward 3\r\n[lab]\r\nSessionID = ward3 ; ours\r\nKnownPeers = {192.0.2.1}\r\n"
    user_file.write_bytes(text.encode("utf-8-sig"))
    config = parsed(config_text(peers=["192.0.2.2"]))
    assert dict(config["lab"]) == {"sessionid": "ward3", "knownpeers": "{192.0.2.1, 192.0.2.2}"}
    assert "multicast" not in config


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot be read"),
        ("[lab]\nKnownPeers =\n", "line 2"),
        ("ResolveScope = machine\n", "line 1"),
        ("[multicast]\nResolveScope = local\n", "machine, link"),
        ("[multicast]\nInterfaces = {eth0}\n", "IP addresses"),
    ],
)
def test_a_file_that_would_make_liblsl_fall_back_to_multicast_is_refused(user_file, text, cause):
    if text:
        user_file.write_text(text)
    with pytest.raises(TiltwatchError, match=f"LSLAPICFG.*{cause}"):
        config_text()


def test_a_liblsl_that_does_not_load_gets_a_message_with_the_remedy(tmp_path):
    (tmp_path / "liblsl.so").write_text("no library")
    env = environment() | {"PYLSL_LIB": str(tmp_path / "liblsl.so")}
    assert "set PYLSL_LIB" in run(*TILTWATCH, "streams", status=1, env=env)


def test_a_pylsl_that_may_have_been_used_unconfigured_is_refused():
    script = """
import pylsl
from tiltwatch.stream.lsl import library
try:
    library.pylsl()
except Exception as error:
    print(error)
"""
    assert "imported before" in run(sys.executable, "-c", script, env=default_environment())
