"""Mumble with its stock settings, as a yardstick: a server on the talker's machine, and two clients."""

import hashlib
import sqlite3
import ssl
from contextlib import closing
from pathlib import Path

from rig import Place, Process, Rig, wait_until

PORT = 64738
QUIET_START = """[General]
lastupdate=2
[ui]
updatecheck=false
plugincheck=false
usage=false
disablepubliclist=true
[tts]
enable=false
"""


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def certify(rig: Rig, name: str) -> None:
    rig.run(f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -keyout {name}.key -out {name}.crt 2>/dev/null")


def is_logged(rig: Rig, *words: str) -> bool:
    log = rig.home / "server.log"
    return log.exists() and any(all(word in line for word in words) for line in log.read_text().splitlines())


def start_server(rig: Rig, place: Place, address: str) -> None:
    certify(rig, "server")
    settings = {"host": address, "port": PORT, "bonjour": "false", "sslKey": "server.key", "sslCert": "server.crt"}
    write(rig.home / "server.ini", "".join(f"{key}={value}\n" for key, value in settings.items()))
    # As root it would change to an account that the namespace lacks.
    rig.start(f"{place.prefix} unshare --map-user=1 --map-group=1 sh -c 'exec murmurd -fg -ini server.ini >server.log 2>&1'")
    wait_until(lambda: is_logged(rig, "listening"))


def start_client(rig: Rig, place: Place, address: str, name: str, sound: str) -> Process:
    """It has an identity and trusts the server, or it would wait at a dialog."""
    home = rig.home / name
    write(home / ".config/Mumble/Mumble.conf", QUIET_START + sound)
    identity = home / "Documents/MumbleAutomaticCertificateBackup.p12"
    database = home / ".local/share/Mumble/Mumble/mumble.sqlite"
    for path in (identity, database):
        write(path, "")
    certify(rig, name)
    rig.run(f"openssl pkcs12 -export -passout pass: -inkey {name}.key -in {name}.crt -out {identity}")
    digest = hashlib.sha1(ssl.PEM_cert_to_DER_cert((rig.home / "server.crt").read_text())).hexdigest()
    with closing(sqlite3.connect(database)) as trusted, trusted:
        trusted.execute("CREATE TABLE cert (id INTEGER PRIMARY KEY, hostname TEXT, port INTEGER, digest TEXT)")
        trusted.execute("INSERT INTO cert (hostname, port, digest) VALUES (?, ?, ?)", (address, PORT, digest))
    url = f"mumble://{name}@{address}:{PORT}"
    client = rig.start(f"{place.prefix} env HOME={home} QT_QPA_PLATFORM=offscreen mumble --multiple {url}")
    wait_until(lambda: is_logged(rig, name, "Authenticated"))
    return client


def pair(rig: Rig, places: list[Place], denoise: bool = False) -> tuple[Process, Process]:
    """The talker sends without a break. The device that each does not need is a spare one."""
    address = "10.77.0.1" if places[0].prefix else "127.0.0.1"
    rig.run("pactl load-module module-null-sink sink_name=spare rate=48000 channels=1 norewinds=1")
    start_server(rig, places[0], address)
    listener = start_client(rig, places[1], address, "listener", "[audio]\nmute=true\n[pulseaudio]\ninput=spare.monitor\n")
    sound = f"[audio]\ntransmit=0\ndenoise={str(denoise).lower()}\n[pulseaudio]\noutput=spare\n"
    talker = start_client(rig, places[0], address, "talker", sound)
    return talker, listener
