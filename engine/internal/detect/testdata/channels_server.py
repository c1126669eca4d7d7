"""Django Channels as its tutorial sets it up, on the port that the first argument names."""

import sys

from daphne.server import Server  # first, since it installs Twisted's reactor
from django.conf import settings

settings.configure(ALLOWED_HOSTS=["127.0.0.1"], ROOT_URLCONF=__name__, SECRET_KEY="test")

from channels.generic.websocket import JsonWebsocketConsumer
from channels.routing import ProtocolTypeRouter, URLRouter
from channels.security.websocket import AllowedHostsOriginValidator
from django.core.asgi import get_asgi_application
from django.urls import URLPattern, path

urlpatterns: list[URLPattern] = []


class Notes(JsonWebsocketConsumer):
    def connect(self) -> None:
        self.accept()
        self.send_json({"msgid": "1", "appname": "mail", "body": "Build ready"})


application = ProtocolTypeRouter(
    {
        "http": get_asgi_application(),
        "websocket": AllowedHostsOriginValidator(URLRouter([path("ws/notes/", Notes.as_asgi())])),
    }
)
Server(application, endpoints=[f"tcp:port={sys.argv[1]}:interface=127.0.0.1"]).run()
