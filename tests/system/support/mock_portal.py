"""A template for python-dbusmock: as much of a portal of version 1.21 as a shortcut needs, before GNOME.

Debian's portal is too old to have the register. This one looks for the desktop entry as that does, with GLib.
"""

import dbus
from dbus.lowlevel import SignalMessage
from gi.repository import Gio

BUS_NAME = "org.freedesktop.portal.Desktop"
MAIN_OBJ = "/org/freedesktop/portal/desktop"
MAIN_IFACE = "org.freedesktop.portal.GlobalShortcuts"
REGISTER = "org.freedesktop.host.portal.Registry"
SYSTEM_BUS = False


def load(mock, _parameters):
    mock.registered = set()
    for interface in MAIN_IFACE, REGISTER:
        mock.AddProperty(interface, "version", dbus.UInt32(1))


def handle(kind, sender, token):
    return f"{MAIN_OBJ}/{kind}/{sender[1:].replace('.', '_')}/{token}"


def respond(mock, sender, options, results):
    request = handle("request", sender, options["handle_token"])
    signal = SignalMessage(request, "org.freedesktop.portal.Request", "Response")
    signal.append(0, results, signature="ua{sv}")
    mock.connection.send_message(signal)
    return request


@dbus.service.method(REGISTER, in_signature="sa{sv}", sender_keyword="sender")
def Register(mock, application, _options, sender):
    if all(entry.get_id() != f"{application}.desktop" for entry in Gio.AppInfo.get_all()):
        raise dbus.DBusException("App info not found", name="org.freedesktop.portal.Error.Failed")
    mock.registered.add(sender)


@dbus.service.method(MAIN_IFACE, in_signature="a{sv}", out_signature="o", sender_keyword="sender")
def CreateSession(mock, options, sender):
    if sender not in mock.registered:
        raise dbus.DBusException("An app id is required", name="org.freedesktop.portal.Error.NotAllowed")
    session = handle("session", sender, options["session_handle_token"])
    mock.AddObject(session, "org.freedesktop.portal.Session", {"version": dbus.UInt32(1)}, [])
    return respond(mock, sender, options, {"session_handle": session})


@dbus.service.method(MAIN_IFACE, in_signature="oa(sa{sv})sa{sv}", out_signature="o", sender_keyword="sender")
def BindShortcuts(mock, _session, shortcuts, _window, options, sender):
    granted = [(name, {**wish, "trigger_description": f"Press {wish['preferred_trigger']}"}) for name, wish in shortcuts]
    return respond(mock, sender, options, {"shortcuts": dbus.Array(granted, signature="(sa{sv})")})
