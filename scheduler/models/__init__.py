from scheduler.models.audit import AuditEntry
from scheduler.models.base import Editable
from scheduler.models.buildings import Building, Circuit
from scheduler.models.calendars import Calendar, CalendarDay
from scheduler.models.overrides import Override
from scheduler.models.routines import Routine, RoutineVersion
from scheduler.models.special_days import SpecialDay

__all__ = [
    "AuditEntry",
    "Building",
    "Calendar",
    "CalendarDay",
    "Circuit",
    "Editable",
    "Override",
    "Routine",
    "RoutineVersion",
    "SpecialDay",
]
