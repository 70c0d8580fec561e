from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from devices.energy.report import Report, Use, reports
from devices.energy.report_file import report_csv
from frontend.access import Role
from frontend.api.fields import Day, Serializer
from frontend.api.negotiation import ErrorsAsJson
from frontend.api.viewsets import Endpoint
from frontend.downloads import download
from scheduler.models import Building


class Figure(serializers.FloatField):
    def to_representation(self, value: float) -> float:
        return round(value, 3)


class PeriodQuery(Serializer):
    first = Day(required=False, help_text="If left out, the start of the month of `last`.")
    last = Day(required=False, help_text="Included. If left out, today in the building.")


class MeteredSerializer(Serializer):
    kwh = Figure(allow_null=True, help_text="Null if nothing was measured.")
    estimated = serializers.BooleanField(source="integrated", help_text="It comes from samples of power.")
    hours_missing = Figure(help_text="The time whose energy is not in `kwh`.")


class UseSerializer(Serializer):
    hours_on = Figure(allow_null=True, help_text="Null if nothing was read in the period.")
    hours_overridden = Figure(source="hours.overridden")
    hours_unknown = Figure(source="hours.unknown", help_text="Not read, so neither on nor off.")
    estimated_kwh = Figure(allow_null=True, help_text="Hours on × rated power.")
    estimated_cost = Figure(allow_null=True)
    estimated_saved_kwh = Figure(source="saved_kwh", allow_null=True, help_text="Hours off × rated power.")
    unrated_circuits = serializers.IntegerField(source="unrated", help_text="They are in no estimate.")
    metered = MeteredSerializer(allow_null=True, help_text="Null where there is no meter.")
    metered_cost = Figure(allow_null=True)


class NamedUseSerializer(Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    use = UseSerializer()


class BuildingUseSerializer(Serializer):
    id = serializers.IntegerField(source="building.pk")
    name = serializers.CharField(source="building.name")
    first = Day()
    last = Day()
    currency = serializers.CharField(source="building.currency", allow_blank=True)
    use = UseSerializer(source="total")


@extend_schema_field(NamedUseSerializer(many=True))
class NamedUses(serializers.Field):
    def to_representation(self, rows: list[tuple[Any, Use]]) -> object:
        return NamedUseSerializer([{"id": of.pk, "name": of.name, "use": use} for of, use in rows], many=True).data


class ReportSerializer(BuildingUseSerializer):
    circuits = NamedUses()
    meters = NamedUses(help_text="The circuits behind each, beside what it measured.")


class EnergyViewSet(Endpoint):
    """Run hours, energy and cost over some days. The id is a building's."""

    queryset = Building.objects.none()
    filter_backends = ()

    @extend_schema(parameters=[PeriodQuery], responses=BuildingUseSerializer(many=True))
    def list(self, request: Request) -> Response:
        """The totals of each building."""
        made = self._reports(self.paginate_queryset(self._buildings()))
        return self.get_paginated_response(BuildingUseSerializer(made, many=True).data)

    @extend_schema(parameters=[PeriodQuery], responses=ReportSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        """One building, with each of its circuits and meters."""
        return self.answer(ReportSerializer, self._reports([self.access.get(Building, pk)])[0])

    @extend_schema(parameters=[PeriodQuery], responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False, content_negotiation_class=ErrorsAsJson)
    def export(self, request: Request) -> HttpResponse:
        """Every building, meter and circuit as CSV."""
        return download(report_csv(self._reports(self._buildings())), "csv", "energy")

    def _buildings(self) -> QuerySet[Building]:
        self.access.require(Role.VIEWER)
        return self.access.visible(Building)

    def _reports(self, buildings: Iterable[Building]) -> Sequence[Report]:
        given = self.query(PeriodQuery)
        return reports(buildings, given.get("first"), given.get("last"))


VIEWSETS = {"energy": EnergyViewSet}
