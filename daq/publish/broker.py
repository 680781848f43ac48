"""A connection to an MQTT broker, driven by the calling thread. MQTT 5 if the broker has it, for its reason codes."""

import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from daq.model.uplinks import Mqtt
from daq.publish.uplink import Unavailable

KEEP_ALIVE = 10  # seconds
IDLE_WAIT = 0.1  # seconds, for the broker's next packet
PUBLISH_OVERHEAD = 10  # bytes of a packet besides its topic and payload, at most

# Reason codes of MQTT 5. paho translates those of 3.1.1 into them.
MALFORMED_PACKET = 0x81
PROTOCOL_ERROR = 0x82
UNSUPPORTED_VERSION = 0x84
BAD_CLIENT_ID = 0x85
BAD_LOGIN = 0x86
NOT_AUTHORIZED = 0x87
TAKEN_OVER = 0x8E
TOO_LARGE = 0x95
BAD_PAYLOAD = 0x99
NO_RETAIN = 0x9A
NO_QOS = 0x9B
NOT_UNDERSTOOD = (None, MALFORMED_PACKET, PROTOCOL_ERROR, UNSUPPORTED_VERSION)  # None is no answer


class Lost(Unavailable):
    """The connection has ended or never began, with the broker's reason code if it gave one."""

    def __init__(self, why: str, code: int | None = None) -> None:
        super().__init__(why)
        self.code = code


class Refused(Exception):
    """Of one message. If it is `final`, sending the same again would not help."""

    def __init__(self, why: str, final: bool = False) -> None:
        super().__init__(why)
        self.final = final


@dataclass(frozen=True)
class Login:
    """All that is needed to connect, with the secrets and certificates already read."""

    settings: Mqtt
    client_id: str
    password: str | None
    tls: ssl.SSLContext | None
    will: tuple[str, str] | None  # its topic and payload


@dataclass(frozen=True)
class Abilities:
    """What a broker can do. It is taken to do everything until it says otherwise."""

    version_5: bool = True
    retains: bool = True
    acknowledges: bool = True
    largest: int | None = None  # packet, in bytes


class Connection:
    """Raises Unavailable. Leaving its `with` block before `disconnect` sets off the last will."""

    def __init__(self, login: Login, abilities: Abilities) -> None:
        self.abilities = abilities
        self._login = login
        self._address = f"{login.settings.host}:{login.settings.port}"
        self._welcome: ReasonCode | None = None
        self._farewell: ReasonCode | None = None
        self._receipt: tuple[int, ReasonCode] | None = None
        self._unacknowledged = False  # whether a message has gone at QoS 0 since the last receipt
        self.lost: Lost | None = None
        self._garbled = False  # whether it was lost over a packet that paho cannot read
        self._client = self._new_client()
        try:
            self._client.connect(login.settings.host, login.settings.port, KEEP_ALIVE)
        except (OSError, ValueError) as error:
            advice = "; check that the broker runs at that address"
            if login.tls and isinstance(error, ssl.SSLError | ConnectionResetError):
                advice = "; check mqtt.tls, mqtt.ca_file and the port"
            why = getattr(error, "strerror", None) or error
            raise Unavailable(f"{self._address}: {why}{advice}") from None
        try:
            self._wait_for(lambda: self._welcome is not None)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        sock = self._client.socket()
        if sock:
            sock.close()
        del self._client  # paho closes its other sockets only when it is collected

    def _new_client(self) -> paho.Client:
        login = self._login
        abilities = self.abilities
        protocol = paho.MQTTv5 if abilities.version_5 else paho.MQTTv311
        client = paho.Client(
            CallbackAPIVersion.VERSION2, login.client_id, protocol=protocol, reconnect_on_failure=False
        )
        client.connect_timeout = login.settings.timeout
        client.on_connect = self._on_connect
        client.on_publish = self._on_publish
        client.on_disconnect = self._on_disconnect
        if login.settings.username:
            client.username_pw_set(login.settings.username, login.password)
        if login.tls:
            client.tls_set_context(login.tls)
        if login.will:
            topic, payload = login.will
            qos = 1 if abilities.acknowledges else 0
            client.will_set(topic, payload, qos=qos, retain=abilities.retains)
        return client

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, reason: ReasonCode, told: Properties | None) -> None:
        self._welcome = reason
        self.abilities = replace(
            self.abilities,
            retains=self.abilities.retains and bool(getattr(told, "RetainAvailable", True)),
            acknowledges=self.abilities.acknowledges and getattr(told, "MaximumQoS", 1) > 0,
            largest=getattr(told, "MaximumPacketSize", None),
        )

    def _on_publish(self, _client: Any, _data: Any, number: int, reason: ReasonCode, _told: Any) -> None:
        self._receipt = number, reason

    def _on_disconnect(
        self, _client: Any, _data: Any, flags: paho.DisconnectFlags, reason: ReasonCode, _told: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            self._farewell = reason

    def idle(self, seconds: float) -> None:
        """Waits that long at most, keeping the connection alive."""
        if self.lost:
            raise self.lost
        result = self._client.loop(seconds)
        if result != MQTTErrorCode.MQTT_ERR_SUCCESS or self._client.socket() is None:
            self._garbled = result == MQTTErrorCode.MQTT_ERR_PROTOCOL
            self.lost = self._why_lost()
            raise self.lost

    def _why_lost(self) -> Lost:
        welcome = self._welcome
        farewell = self._farewell
        if welcome is None:
            return Lost(f"{self._address} does not answer as an MQTT broker; check mqtt.port and mqtt.tls")
        if welcome.is_failure:
            return Lost(f"{self._address} refuses the connection: {welcome}{_advice(welcome.value)}", welcome.value)
        shared = f'another client may be using the id "{self._login.client_id}": give each its own mqtt.client_id'
        if farewell is None:
            return Lost(f"the connection to {self._address} broke; if it keeps breaking, {shared}")
        why = f"{self._address} ended the connection: {farewell}"
        if farewell.value == TAKEN_OVER:
            why += f"; {shared}"
        return Lost(why, farewell.value)

    def _wait_for(self, done: Callable[[], bool]) -> None:
        timeout = self._login.settings.timeout
        deadline = time.monotonic() + timeout
        while not done():
            if time.monotonic() > deadline:
                self.lost = Lost(f"{self._address} does not answer within {timeout:g} s")
            self.idle(IDLE_WAIT)

    def _check_size(self, topic: str, payload: str) -> None:
        size = len(topic.encode()) + len(payload.encode()) + PUBLISH_OVERHEAD
        largest = self.abilities.largest
        if largest and size > largest:
            raise Refused(f"a message is over the broker's limit of {largest} bytes; raise its packet size", final=True)

    def tell(self, topic: str, payload: str, retain: bool = False) -> None:
        """At QoS 0. Raises Refused if it is too large."""
        self._check_size(topic, payload)
        self._client.publish(topic, payload, qos=0, retain=retain and self.abilities.retains)
        self._unacknowledged = True

    def publish(self, topic: str, payload: str, retain: bool = False) -> None:
        """Returns once the broker has accepted it, with or without subscribers. Raises Refused."""
        if self.lost:
            raise self.lost
        self._check_size(topic, payload)
        if not self.abilities.acknowledges:
            raise Refused("the broker allows only QoS 0, which confirms nothing; allow QoS 1 in its settings")
        self._receipt = None
        number = self._client.publish(topic, payload, qos=1, retain=retain and self.abilities.retains).mid
        try:
            self._wait_for(lambda: self._receipt is not None and self._receipt[0] == number)
        except Lost as lost:
            # Past its message_size_limit Mosquitto acknowledges with TOO_LARGE, which a receipt may not have.
            if self._garbled and self.abilities.version_5:
                why = "the broker refuses a message as Mosquitto does when it is too large; raise message_size_limit"
                raise Refused(why, final=True) from None
            if lost.code == TOO_LARGE and not self._unacknowledged:
                raise Refused("the broker does not take a message this large; raise its limit", final=True) from None
            raise
        assert self._receipt
        _, reason = self._receipt
        self._unacknowledged = False
        if reason.value == NOT_AUTHORIZED:
            raise Refused(f"the broker refuses {topic}: {reason}; let this user write there in its access list")
        if reason.is_failure:
            raise Refused(f"the broker refuses {topic}: {reason}", final=reason.value in (TOO_LARGE, BAD_PAYLOAD))

    def disconnect(self) -> None:
        self._client.disconnect()


def _advice(code: int) -> str:
    if code in (BAD_LOGIN, NOT_AUTHORIZED):
        return "; check mqtt.username and its password"
    if code == BAD_CLIENT_ID:
        return "; give an mqtt.client_id that it allows, of at most 23 letters and digits"
    return ""


def connect(login: Login) -> Connection:
    """With as much as the broker can do. Each connection asks anew, so an upgrade is noticed."""
    try:
        return _connect_5(login)
    except Lost as lost:
        if lost.code == UNSUPPORTED_VERSION:
            return Connection(login, Abilities(version_5=False))
        if lost.code not in NOT_UNDERSTOOD:
            raise
    # Some old brokers just hang up on MQTT 5, but so does a new one that is starting. See that it is up, and ask again.
    with Connection(replace(login, will=None), Abilities(version_5=False)) as trial:
        trial.disconnect()
    try:
        return _connect_5(login)
    except Lost as lost:
        if lost.code not in NOT_UNDERSTOOD:
            raise
    return Connection(login, Abilities(version_5=False))


def _connect_5(login: Login) -> Connection:
    """A broker refuses a last will that asks for more than it can do."""
    abilities = Abilities()
    while True:
        try:
            return Connection(login, abilities)
        except Lost as lost:
            if lost.code == NO_RETAIN and abilities.retains:
                abilities = replace(abilities, retains=False)
            elif lost.code == NO_QOS and abilities.acknowledges:
                abilities = replace(abilities, acknowledges=False)
            else:
                raise
