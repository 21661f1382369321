"""Publishes each section as a sensor: INACTIVE while it is clear, ACTIVE in every other case.

That must hold for a dead host too, and a last will covers one topic. So each topic has a connection
of its own. Retained values also expire, in case the broker loses the wills in a crash. Nothing is
queued, so an old "clear" is never sent late, and nothing is subscribed to.
"""

import hashlib
import json
import logging
import os
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tuz_host.errors import InputError
from tuz_host.runtime.engine import Engine
from tuz_host.service.broker import PASSWORD_VARIABLE, Broker, parse_broker
from tuz_host.service.pulse import repeating, section_states
from tuz_host.supervisor.state import SectionState

try:
    from paho.mqtt.client import Client
    from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
    from paho.mqtt.packettypes import PacketTypes
    from paho.mqtt.properties import Properties
except ImportError:
    raise InputError("--mqtt needs the package paho-mqtt. Install TuZ with [mqtt].") from None

LOOK_EVERY_S = 0.2
KEEPALIVE_S = 5
REPEAT_S = 10
EXPIRY_S = 30
RETRY_S = 2
NOT_CLEAR, CLEAR = "ACTIVE", "INACTIVE"

_log = logging.getLogger(__name__)


class _Topic:
    """One topic, its connection, and the payload that the broker publishes when that ends."""

    def __init__(self, broker: Broker, tls: ssl.SSLContext | None, name: str, will: str) -> None:
        self.refusal = ""
        self._broker = broker
        self._name = name
        self._will = will
        self._sent: str | None = None
        self._sent_s = 0.0
        # Always the same id: a new connection then ends the old one, whose will comes first.
        identity = f"tuz{hashlib.sha256(name.encode()).hexdigest()[:20]}"
        self._client = Client(
            CallbackAPIVersion.VERSION2, identity, protocol=MQTTProtocolVersion.MQTTv5
        )
        self._client.connect_timeout = RETRY_S
        self._client.on_connect = self._answered
        self._client.will_set(name, will, qos=1, retain=True)
        if broker.user:
            self._client.username_pw_set(broker.user, os.environ.get(PASSWORD_VARIABLE))
        if tls:
            self._client.tls_set_context(tls)

    @property
    def open(self) -> bool:
        return self._client.socket() is not None

    @property
    def accepted(self) -> bool:
        return self.open and self._client.is_connected()

    def connect(self) -> None:
        self._sent = None
        self._client.connect(self._broker.host, self._broker.port, KEEPALIVE_S)

    def show(self, payload: str) -> None:
        client = self._client
        client.loop_read()
        client.loop_misc()
        if self.open and client.want_write():  # the broker is not keeping up
            client.loop_write()
        elif self.accepted and (
            payload != self._sent or time.monotonic() > self._sent_s + REPEAT_S
        ):
            properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            if payload != self._will:
                properties.MessageExpiryInterval = EXPIRY_S
            client.publish(self._name, payload, retain=True, properties=properties)
            self._sent, self._sent_s = payload, time.monotonic()

    def drop(self) -> None:
        """Without MQTT's goodbye, so that the will is published."""
        if channel := self._client.socket():
            channel.close()

    def _answered(self, _client: Client, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
        self.refusal = str(reason) if reason.is_failure else ""


class _Publisher:
    def __init__(self, engine: Engine, broker: Broker) -> None:
        self._engine = engine
        self._broker = broker
        tls = ssl.create_default_context() if broker.tls else None
        self._sensors = {
            section: _Topic(broker, tls, topic, NOT_CLEAR)
            for section, topic in broker.sensor_topics(engine.plan.sections).items()
        }
        dead = _summary(dict.fromkeys(engine.plan.sections, SectionState.UNKNOWN))
        self._summary = _Topic(broker, tls, broker.state_topic, dead)
        self._topics = [self._summary, *self._sensors.values()]
        self._retry_s = 0.0
        self._problem = ""

    def work(self) -> None:
        if time.monotonic() >= self._retry_s:
            self._connect()
            self._retry_s = time.monotonic() + RETRY_S
        states = section_states(self._engine)
        self._summary.show(_summary(states))
        for section, topic in self._sensors.items():
            topic.show(CLEAR if states[section] is SectionState.CLEAR else NOT_CLEAR)
        if self._summary.accepted or self._summary.refusal:
            self._report(self._summary.refusal)

    def drop(self) -> None:
        for topic in self._topics:
            topic.drop()

    def _connect(self) -> None:
        try:
            for topic in self._topics:
                if not topic.open:
                    topic.connect()
        except OSError as error:
            self._summary.refusal = ""
            self._report(error.strerror or str(error))

    def _report(self, problem: str) -> None:
        if problem and problem != self._problem:
            _log.warning(
                "MQTT broker %s, port %d: %s. Check its address, the user and %s. "
                "TuZ works on and keeps trying.",
                *(self._broker.host, self._broker.port, problem, PASSWORD_VARIABLE),
            )
        self._problem = problem


def _summary(states: Mapping[str, SectionState]) -> str:
    return json.dumps({"format": 1, "sections": states}, ensure_ascii=False)


@contextmanager
def publish_mqtt(engine: Engine, url: str) -> Iterator[None]:
    """A wrong URL is an `InputError`. A broker that is away is logged and tried again."""
    publisher = _Publisher(engine, parse_broker(url))
    try:
        with repeating("mqtt", publisher.work, LOOK_EVERY_S):
            yield
    finally:
        publisher.drop()
