"""A template for python-dbusmock: a desktop that grants each shortcut the key that it asks for."""

import dbus

BUS_NAME = "org.freedesktop.impl.portal.desktop.mock"
MAIN_OBJ = "/org/freedesktop/portal/desktop"
MAIN_IFACE = "org.freedesktop.impl.portal.GlobalShortcuts"
SYSTEM_BUS = False
SUCCESS = 0


def load(mock, _parameters):
    mock.AddProperty(MAIN_IFACE, "version", dbus.UInt32(1))


@dbus.service.method(MAIN_IFACE, in_signature="oosa{sv}", out_signature="ua{sv}")
def CreateSession(_mock, _request, _session, _application, _options):
    return SUCCESS, {}


@dbus.service.method(MAIN_IFACE, in_signature="ooa(sa{sv})sa{sv}", out_signature="ua{sv}")
def BindShortcuts(mock, _request, session, shortcuts, _window, _options):
    [(name, wish)] = shortcuts
    mock.bound = [session, name]
    granted = [(name, {**wish, "trigger_description": wish["preferred_trigger"]})]
    return SUCCESS, {"shortcuts": dbus.Array(granted, signature="(sa{sv})")}


@dbus.service.method(MAIN_IFACE, in_signature="s")
def Emit(mock, signal):
    mock.EmitSignal(MAIN_IFACE, signal, "osta{sv}", [*mock.bound, 0, {}])
