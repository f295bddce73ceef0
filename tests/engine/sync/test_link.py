"""Link multicasts on every interface, so it runs in another process with only loopback."""

import math
import time

import pytest

from tests.engine.kit import hits, make_song, needs, until
from tests.engine.sync import peers
from tuimix.engine.ipc.client import Client
from tuimix.problems import Problem


def test_without_the_extra_it_says_what_to_install(engine):
    with pytest.raises(Problem, match=r"Install tuimix\[link\]"):
        engine.send("link", "on")
    assert engine.refresh().sync.source == "internal"


def test_it_plays_with_a_peer(tidy):
    needs("unshare", "ip")
    if peers.in_own_network("-c", "").returncode:
        pytest.skip("this machine allows no network namespace")
    assert peers.in_own_network("-m", "tests.engine.sync.test_link").returncode == 0


def play_with_a_peer():
    peer = peers.LinkPeer(132)

    def in_phase():
        now, theirs = peer.beat()
        readings = client.readings
        ours = readings.beat + (now - readings.time) * readings.bpm / 60
        return readings.bpm and abs(math.remainder(ours - theirs, 4)) < 0.02

    with Client.connect("player", output="none") as client:
        (then, beat), _ = peer.beat(), client.send("link", "on")
        until(lambda: client.state.sync.peers == 1 and client.state.jam.bpm == 132)
        client.add_song(make_song("a", hits(900), bpm=90.0).id)
        now, later = peer.beat()
        assert later - beat == pytest.approx((now - then) * 132 / 60, abs=0.002)
        assert client.refresh().jam.bpm == 132
        peer.change("setIsPlaying", True)
        until(in_phase)
        client.send("tempo", 111)
        until(lambda: round(peer.state.tempo()) == 111 and in_phase())
        client.send("pause")
        until(lambda: not peer.state.isPlaying())
        client.send("link", "off")
        until(lambda: not peer.link.numPeers())
        time.sleep(0.1)
        assert client.refresh().jam.bpm == 111
        client.stop()


if __name__ == "__main__":
    play_with_a_peer()
