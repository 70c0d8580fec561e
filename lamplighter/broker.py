"""What a fleet keeps in Redis besides Celery's messages. All of it may be lost at any time."""

from functools import cache
from typing import TYPE_CHECKING

from django.conf import settings

from lamplighter.connections import IN_MEMORY, REDIS_PREFIX, REDIS_TIMEOUTS

if TYPE_CHECKING:
    from redis import Redis

LONGEST_QUEUE = 2000
_PULSE = f"{REDIS_PREFIX}pulse"


def is_redis() -> bool:
    return settings.CELERY_BROKER_URL != IN_MEMORY


def keep_pulse(seconds: float) -> None:
    _client(settings.CELERY_BROKER_URL).set(_PULSE, "", px=int(seconds * 1000))


def has_pulse() -> bool:
    from redis import RedisError

    try:
        return bool(_client(settings.CELERY_BROKER_URL).exists(_PULSE))
    except RedisError:
        return False


def trim_queues() -> None:
    """The sweep calls an absent worker every second, and would fill Redis in a few weeks."""
    client = _client(settings.CELERY_BROKER_URL)
    for queue in client.scan_iter(f"{REDIS_PREFIX}*", count=1000, _type="list"):
        client.ltrim(queue, 0, LONGEST_QUEUE - 1)  # the newest are first


@cache
def _client(url: str) -> "Redis":
    from redis import Redis

    return Redis.from_url(url, **REDIS_TIMEOUTS)
