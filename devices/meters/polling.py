"""Reading meters as jobs of the bus's owner: one request a step, so that more urgent work gets in between."""

from datetime import datetime, timedelta

from django.utils import timezone

from devices.line.client import Client
from devices.line.errors import ExceptionReply, LineError
from devices.meters.models import Meter
from devices.meters.recording import record_failure, record_reading
from devices.meters.register_maps import BIT_FUNCTIONS, Request, Values
from devices.models import Bus
from devices.sync.jobs import Job, Priority
from scheduler.rules.phrases import Phrase

# A meter that has been answering is given a second try, since one damaged frame is no lost contact.
_TRIES = 2
_UNKNOWN_REGISTER = 2
# No meter is ever due later than this, unless the server's clock has been set back.
_FURTHEST_DUE = timedelta(minutes=16)


def meter_jobs(bus: Bus, client: Client) -> list[Job]:
    polls = [_Poll(meter, client) for meter in Meter.objects.filter(bus=bus).order_by("address")]
    return [Job(Priority.METERS, poll.due, poll.step) for poll in polls]


class _Poll:
    def __init__(self, meter: Meter, client: Client) -> None:
        self._meter: Meter | None = meter
        self._client = client
        self._map = meter.register_map
        self._plan = list(self._map.requests)
        self._start_over()
        self._note_pause(meter)

    def _start_over(self) -> None:
        self._next = 0
        self._values: Values = {}
        self._refusal: Phrase | None = None

    def due(self) -> datetime | None:
        if self._meter is None:
            return None
        now, due_at = timezone.now(), max(self._meter.due_at, self._not_before or self._meter.due_at)
        return now if due_at > now + _FURTHEST_DUE else due_at

    def _note_pause(self, meter: Meter) -> None:
        self._paused_at = timezone.now()
        # The client would sleep until a late reply can no longer come. The owner has better things to do.
        wait = self._client.ready_in(meter.address, self._plan[self._next].pdu)
        self._not_before = self._paused_at + timedelta(seconds=wait) if wait > 0 else None

    def step(self) -> None:
        meter = self._meter
        if meter is None:
            return
        # A long push can come between two requests, and what was read before it is no longer the present.
        if timezone.now() - self._paused_at > meter.patience:
            self._start_over()
        self._ask(meter, self._plan[self._next])
        self._note_pause(meter)

    def _ask(self, meter: Meter, request: Request) -> None:
        try:
            self._values |= request.decode(self._read(meter, request), meter.scale)
        except LineError as error:
            if not isinstance(error, ExceptionReply) or error.retry:
                self._meter = record_failure(meter, timezone.now(), error.phrase)
                self._start_over()
                return
            parts = self._map.without_gaps(request)
            if error.code == _UNKNOWN_REGISTER and parts != [request]:
                self._plan[self._next : self._next + 1] = parts
                return
            self._refusal = error.phrase
        self._next += 1
        if self._next == len(self._plan):
            self._finish(meter)

    def _read(self, meter: Meter, request: Request) -> list[int]:
        read = self._client.read_bits if request.function in BIT_FUNCTIONS else self._client.read_registers
        tries = 1 if meter.failures and not self._values else _TRIES
        return list(read(meter.address, request.start, request.size, function=request.function, tries=tries))

    def _finish(self, meter: Meter) -> None:
        if self._values:
            detail = self._refusal and Phrase("Some values could not be read. %(cause)s", cause=self._refusal)
            self._meter = record_reading(meter, timezone.now(), self._values, detail)
        else:
            cause = self._refusal or Phrase("It answers, but gives no value.")
            self._meter = record_failure(meter, timezone.now(), cause)
        self._start_over()
