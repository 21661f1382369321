"""Against a real mosquitto on loopback. The listener speaks MQTT 3.1.1, as many clients do."""

import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.host.journal.box import NORD
from tests.host.runtime import running
from tuz_host.errors import InputError
from tuz_host.service import mqtt
from tuz_host.service.broker import Broker, parse_broker
from tuz_host.service.mqtt import publish_mqtt

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
SENSORS = [f"track/sensor/{name}" for name in ("nord-track-1", "nord-sued", "sued-track-1")]
CAUGHT_UP = "listener/caught-up"  # comes back after the retained messages
AT_REST, NONE_CLEAR = ["ACTIVE", "INACTIVE", "INACTIVE"], ["ACTIVE"] * 3


def wait_for(condition):
    running.wait_for(condition, "the broker")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Mosquitto:
    def __init__(self, folder):
        self.port = free_port()
        self.url, self.folder, self.process = f"mqtt://127.0.0.1:{self.port}", folder, None

    def start(self, settings="allow_anonymous true"):
        path = self.folder / "mosquitto.conf"
        path.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n")
        self.process = subprocess.Popen([MOSQUITTO, "-c", path], stderr=subprocess.DEVNULL)
        wait_for(self._answers)

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    @contextmanager
    def listener(self, *login):
        heard, client = {}, Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: client.publish(CAUGHT_UP)
        client.on_message = lambda _c, _d, sent: heard.update({sent.topic: sent.payload.decode()})
        if login:
            client.username_pw_set(*login)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            wait_for(lambda: CAUGHT_UP in heard)
            yield heard
        finally:
            client.disconnect()
            client.loop_stop()


@pytest.fixture
def broker(tmp_path, monkeypatch):
    if not MOSQUITTO:
        pytest.skip("mosquitto is not installed (apt install mosquitto)")
    monkeypatch.setattr(mqtt, "RETRY_S", 0.5)
    with closing(Mosquitto(tmp_path)) as made:
        yield made


def await_sensors(heard, expected, channel=""):
    wait_for(lambda: [heard.get(channel + topic) for topic in SENSORS] == expected)


def test_sensors_are_inactive_only_while_clear(box, broker):
    broker.start()
    with broker.listener() as heard:
        with publish_mqtt(box.engine, f"{broker.url}//trains"):
            with box.engine._lock:
                await_sensors(heard, AT_REST, "/trains/")
            box.leave(NORD)
            await_sensors(heard, ["INACTIVE", "ACTIVE", "INACTIVE"], "/trains/")
            box.lose("2Y")
            await_sensors(heard, ["INACTIVE", "ACTIVE", "ACTIVE"], "/trains/")
            states = {"Nord track 1": "clear", "Nord–Süd": "unknown", "Süd track 1": "unknown"}
            wait_for(lambda: json.loads(heard["/trains/tuz/state"])["sections"] == states)
        await_sensors(heard, NONE_CLEAR, "/trains/")


def test_a_stalled_or_halted_supervisor_reads_as_not_clear(box, broker):
    broker.start()
    with broker.listener() as heard, publish_mqtt(box.engine, broker.url):
        await_sensors(heard, AT_REST)
        box.now_ms += 2500
        await_sensors(heard, NONE_CLEAR)
        box.settle()
        await_sensors(heard, AT_REST)
        box.engine.stop()
        await_sensors(heard, NONE_CLEAR)


@pytest.mark.skipif(sys.platform != "linux", reason="needs ptys, signals and abstract sockets")
@pytest.mark.parametrize("fate", ["killed", pytest.param("frozen", marks=pytest.mark.slow)])
def test_the_real_host_serves_all_three_and_reads_as_not_clear_once_dead(broker, tmp_path, fate):
    """A frozen process closes no connection, like a host without power."""
    broker.start()
    metrics_port, address = free_port(), f"tuz-test-{broker.port}"
    with (
        broker.listener() as heard,
        running.installation(tmp_path) as site,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(f"\0{address}")
        systemd.settimeout(60)
        site.live.call(site.railway.place, "A", "Nord", "Süd")
        environment = {**os.environ, "NOTIFY_SOCKET": f"@{address}"}
        site.start(f"--mqtt={broker.url}", f"--metrics={metrics_port}", env=environment)
        assert systemd.recv(999) == b"READY=1"
        assert all(systemd.recv(999).startswith(b"WATCHDOG=1") for _ in range(2))
        await_sensors(heard, NONE_CLEAR)
        site.commission()
        await_sensors(heard, AT_REST)
        metrics = site.http.get(f"http://127.0.0.1:{metrics_port}/metrics").text
        assert 'tuz_section_axles{section="Nord track 1"} 4.0' in metrics
        site.process.send_signal(signal.SIGKILL if fate == "killed" else signal.SIGSTOP)
        await_sensors(heard, NONE_CLEAR)
        wait_for(lambda: "clear" not in heard["tuz/state"])
    with broker.listener() as heard_later:
        await_sensors(heard_later, NONE_CLEAR)


def test_a_broker_may_come_late_and_restart(box, broker, caplog):
    with publish_mqtt(box.engine, broker.url):
        wait_for(lambda: "keeps trying" in caplog.text)
        for _ in range(2):
            broker.start()
            with broker.listener() as heard:
                await_sensors(heard, AT_REST)
            broker.close()


def test_a_retained_clear_expires_unless_it_is_repeated(box, broker, monkeypatch):
    monkeypatch.setattr(mqtt, "EXPIRY_S", 1)
    monkeypatch.setattr(mqtt, "REPEAT_S", 3600)
    broker.start()

    def only_the_occupied_one_is_left():
        with broker.listener() as late:
            return [late.get(topic) for topic in SENSORS] == ["ACTIVE", None, None]

    with broker.listener() as heard, publish_mqtt(box.engine, broker.url):
        await_sensors(heard, AT_REST)
        wait_for(only_the_occupied_one_is_left)


def test_a_password_comes_from_the_environment(box, broker, monkeypatch, caplog):
    if not shutil.which("mosquitto_passwd"):
        pytest.skip("mosquitto_passwd is not installed")
    users = broker.folder / "users"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "tuz", "right"], check=True)
    broker.start(f"password_file {users}")
    url = broker.url.replace("//", "//tuz@")
    monkeypatch.setenv("TUZ_MQTT_PASSWORD", "wrong")
    with publish_mqtt(box.engine, url):
        wait_for(lambda: "Not authorized" in caplog.text)
    monkeypatch.setenv("TUZ_MQTT_PASSWORD", "right")
    with broker.listener("tuz", "right") as heard, publish_mqtt(box.engine, url):
        await_sensors(heard, AT_REST)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_tls_needs_a_certificate_that_the_system_trusts(box, broker, monkeypatch, caplog):
    key, certificate, port = broker.folder / "key.pem", broker.folder / "cert.pem", free_port()
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=t -addext subjectAltName=IP:"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*f"{request}127.0.0.1".split(), *files], check=True, capture_output=True)
    broker.start(
        f"allow_anonymous true\nlistener {port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}"
    )
    with publish_mqtt(box.engine, f"mqtts://127.0.0.1:{port}"):
        wait_for(lambda: "certificate verify failed" in caplog.text)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with broker.listener() as heard, publish_mqtt(box.engine, f"mqtts://127.0.0.1:{port}"):
        await_sensors(heard, AT_REST)


def test_addresses():
    assert parse_broker("localhost") == Broker("localhost", 1883, False, None, "")
    assert parse_broker("mqtts://a%40b@[::1]/alb") == Broker("::1", 8883, True, "a@b", "alb/")


@pytest.mark.parametrize(
    "url", ["", "http://h", "mqtt://h:x", "mqtt://h/#", "h/a%2B", "h/%00", "a..b", "u:secret@h"]
)
def test_bad_addresses_are_refused_without_being_repeated(url):
    with pytest.raises(InputError) as refusal:
        parse_broker(url)
    assert "secret" not in str(refusal.value)


def test_two_sections_never_share_a_sensor():
    with pytest.raises(InputError, match="would share the topic"):
        parse_broker("localhost").sensor_topics(["Süd track 1", "Sued track 1"])
