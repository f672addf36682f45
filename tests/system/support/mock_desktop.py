"""A template for python-dbusmock: a desktop's side of the portal, with the habits of the one named.

KDE names the key that was asked for. GNOME wants an application's ID, and answers with a sentence.
Hyprland never names a key.
"""

import dbus

BUS_NAME = "org.freedesktop.impl.portal.desktop.mock"
MAIN_OBJ = "/org/freedesktop/portal/desktop"
MAIN_IFACE = "org.freedesktop.impl.portal.GlobalShortcuts"
SYSTEM_BUS = False
SUCCESS, FAILURE = 0, 2
DESCRIPTIONS = {"KDE": "{}", "GNOME": "Press {}", "Hyprland": ""}


def load(mock, parameters):
    mock.desktop = parameters["desktop"]
    mock.AddProperty(MAIN_IFACE, "version", dbus.UInt32(1))


@dbus.service.method(MAIN_IFACE, in_signature="oosa{sv}", out_signature="ua{sv}")
def CreateSession(mock, _request, _session, application, _options):
    return FAILURE if mock.desktop == "GNOME" and not application else SUCCESS, {}


@dbus.service.method(MAIN_IFACE, in_signature="ooa(sa{sv})sa{sv}", out_signature="ua{sv}")
def BindShortcuts(mock, _request, session, shortcuts, _window, _options):
    [(name, wish)] = shortcuts
    mock.bound = [session, name]
    description = DESCRIPTIONS[mock.desktop].format(wish["preferred_trigger"])
    granted = [(name, {**wish, "trigger_description": description})]
    return SUCCESS, {"shortcuts": dbus.Array(granted, signature="(sa{sv})")}


@dbus.service.method(MAIN_IFACE, in_signature="s")
def Emit(mock, signal):
    mock.EmitSignal(MAIN_IFACE, signal, "osta{sv}", [*mock.bound, 0, {}])
