"""Another maker's radio, which does as `talkburst play` says on standard input.

It follows TS 24.380 clause 7.2 as far as the plan needs, sends AMR-WB's payload type and no reports,
and shares no code with talkburst. With `wrong`, priority alone decides who pre-empts.
"""

import io
import select
import socket
import struct
import sys
import time

GROUP, MEDIA, FLOOR = "239.255.24.38", 5004, 5006
SSRC, USER = 77, b"sip:other@example.org"
REQUEST, GRANTED, TAKEN, DENY, RELEASE, POSITION = 0, 1, 2, 3, 4, 9
NORMAL, EMERGENCY, PERIL, QUEUES = 0x8000, 0x1000, 0x0800, 0x0400

Field = tuple[int, bytes]
# An SSRC, a user ID, a priority and a Floor Indicator.
Claim = tuple[bytes, bytes, int, int]


def urgency(indicator: int) -> int:
    return 2 if indicator & EMERGENCY else 1 if indicator & PERIL else 0


def parse(datagram: bytes) -> dict[int, bytes]:
    fields: dict[int, bytes] = {}
    rest = datagram[12:]
    while len(rest) >= 2:
        fields.setdefault(rest[0], rest[2 : 2 + rest[1]])
        rest = rest[(rest[1] + 5) // 4 * 4 :]
    return fields


class Radio:
    def __init__(self, is_wrong: bool) -> None:
        self.is_wrong = is_wrong
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind((GROUP, FLOOR))
        self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(GROUP) + bytes(4))
        self.outlet = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.state, self.call_type, self.due = "idle", NORMAL, 0.0
        self.count = self.sequence = 0
        self.queue: list[Claim] = []

    def send(self, subtype: int, fields: list[Field], indicator: int | None = None) -> None:
        fields = fields + [(13, struct.pack("!H", indicator or self.call_type | QUEUES))]
        body = b"".join(bytes([kind, len(it)]) + it + bytes(-(len(it) + 2) % 4) for kind, it in fields)
        header = struct.pack("!BBHI", 0x80 | subtype, 204, 2 + len(body) // 4, SSRC)
        self.outlet.sendto(header + b"MCPT" + body, (GROUP, FLOOR))

    def enter(self, state: str) -> None:
        self.state, self.count, self.due = state, 0, time.monotonic()

    def grant(self, claim: Claim) -> None:
        ssrc, user, priority, indicator = claim
        fields = [(14, ssrc + bytes(2)), (0, bytes([priority, 0])), (6, user)]
        for place, waiter in enumerate(self.queue, 1):
            fields += [(14, waiter[0] + bytes(2)), (9, waiter[1]), (3, bytes([place, waiter[2]]))]
        self.send(GRANTED, fields, indicator)
        self.state, self.queue = "idle", []

    def rule(self, claim: Claim) -> None:
        ssrc, user, priority, indicator = claim
        theirs, ours = urgency(indicator), urgency(self.call_type)
        self.queue = [waiter for waiter in self.queue if waiter[0] != ssrc]
        if priority > 3 if self.is_wrong else ours < 2 and (theirs, priority) > (ours, 3):
            return self.grant(claim)
        place = sum(waiter[2] >= priority for waiter in self.queue)
        self.queue.insert(place, claim)
        self.send(POSITION, [(6, user), (14, ssrc + bytes(2)), (9, user), (3, bytes([place + 1, priority]))])

    def hear(self, datagram: bytes) -> None:
        subtype, sender, fields = datagram[0] & 0x0F, datagram[4:8], parse(datagram)
        if sender == struct.pack("!I", SSRC):
            return
        if self.state == "talking" and subtype == REQUEST:
            self.rule((sender, fields[6], fields.get(0, bytes(1))[0], int.from_bytes(fields[13], "big")))
        elif subtype == RELEASE:
            self.queue = [waiter for waiter in self.queue if waiter[0] != sender]
        elif self.state in ("asking", "queued") and fields.get(6) == USER:
            self.enter({GRANTED: "talking", POSITION: "queued", DENY: "idle"}.get(subtype, self.state))

    def obey(self, prompt: str) -> None:
        if "call type" in prompt:
            self.call_type = EMERGENCY if "emergency" in prompt else NORMAL
        if "press PTT and hold" in prompt:
            self.enter("asking")
        elif "let go" in prompt and self.state == "talking" and self.queue:
            self.grant(self.queue.pop(0))
        elif "let go" in prompt and self.state != "idle":
            self.send(RELEASE, [(6, USER)], NORMAL | QUEUES)
            self.state = "idle"

    def tick(self) -> None:
        if self.state == "asking" and self.count == 3:
            self.send(TAKEN, [(14, struct.pack("!IH", SSRC, 0)), (6, USER)])
            return self.enter("talking")
        if self.state == "asking":
            self.send(REQUEST, [(0, bytes([3, 0])), (6, USER)])
        elif self.state == "talking":
            self.sequence += 1
            kind = 97 | (0x80 if self.count == 0 else 0)
            header = struct.pack("!BBHII", 0x80, kind, self.sequence, 320 * self.sequence, SSRC)
            self.outlet.sendto(header + bytes([0xF0, 0x14]) + bytes(32), (GROUP, MEDIA))
        self.count += 1
        self.due = time.monotonic() + (0.04 if self.state == "asking" else 0.02)


def main() -> None:
    radio, prompts = Radio(sys.argv[1:] == ["wrong"]), io.FileIO(0)
    while True:
        ready = select.select([radio.socket.fileno(), prompts.fileno()], [], [], max(0.0, radio.due - time.monotonic()))[0]
        if radio.socket.fileno() in ready:
            radio.hear(radio.socket.recv(2048))
        elif ready:
            if not (line := prompts.readline().decode()):
                return
            print(line, end="", flush=True)
            radio.obey(line if ">>>" in line else "")
        else:
            radio.tick()


main()
