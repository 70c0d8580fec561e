"""What every resource does alike: it shows only what `frontend.access` allows, and writes through an edit."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

from django.db.models import Model, Prefetch, QuerySet
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from frontend.access import RULES, Access, Rule
from frontend.api.parsing import check_query
from scheduler.editing import Edit, edit
from scheduler.models import AuditEntry

Handler = Callable[..., Response]


def in_turn(handler: Handler) -> Handler:
    """Read, check and write while no other edit runs, so that nothing stale is checked or written back."""

    @wraps(handler)
    def handle(view: "Resource", request: Request, *args: Any, **kwargs: Any) -> Response:
        with edit(view.access.actor):
            return handler(view, request, *args, **kwargs)

    return handle


class Endpoint(viewsets.GenericViewSet):
    """For what is not a model. It checks no role by itself."""

    lookup_value_regex = "[0-9]{1,18}"

    @cached_property
    def access(self) -> Access:
        return Access.of(self.request, AuditEntry.Via.API)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        check_query(request.query_params)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)

    def body(self, shape: type[serializers.Serializer], *instance: Any, **options: Any) -> dict[str, Any]:
        return _valid(shape(*instance, data=self.request.data, context=self.get_serializer_context(), **options))

    def query(self, shape: type[serializers.Serializer]) -> dict[str, Any]:
        given = self.request.query_params.copy()
        for name in ("page", "page_size"):
            given.pop(name, None)
        return _valid(shape(data=given, context=self.get_serializer_context()))

    def answer(self, shape: type[serializers.Serializer], value: Any, code: int = status.HTTP_200_OK) -> Response:
        return Response(shape(value, context=self.get_serializer_context()).data, code)

    def page(self, shape: type[serializers.Serializer], rows: Any) -> Response:
        shown = shape(self.paginate_queryset(rows), many=True, context=self.get_serializer_context())
        return self.get_paginated_response(shown.data)


class Resource(mixins.ListModelMixin, mixins.RetrieveModelMixin, Endpoint):
    """A model that has a row in `frontend.access.RULES`, to list and to read.

    A GET takes the rule's role to see, and any other method its role to change, unless the action names
    another: `@action(detail=True, methods=["post"], role=Role.MAINTENANCE)`.
    """

    role: str | None = None

    @property
    def rule(self) -> Rule:
        return RULES[self.queryset.model._meta.label_lower]

    def needed_role(self) -> str:
        return self.role or (self.rule.see if self.request.method in SAFE_METHODS else self.rule.change)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not self.detail:
            self.access.require(self.needed_role())

    def rows(self) -> QuerySet[Any]:
        """All rows, with whatever the serializer needs fetched along."""
        return self.queryset.all()

    def linked(self, relation: str, model: type[Model]) -> "Prefetch[Any, Any, Any]":
        """For `rows`, to fill a `Refs` field."""
        return Prefetch(relation, self.access.visible(model).only("pk").order_by("pk"), f"visible_{relation}")

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset.none()
        return self.access.visible(self.rows())

    def get_object(self) -> Any:
        role = self.needed_role()
        obj = self.access.get(self.rows(), self.kwargs["pk"])
        if role != self.rule.see or self.request.method not in SAFE_METHODS:
            self.access.check(obj, role)
        return obj

    def show(self, obj: Model, code: int = status.HTTP_200_OK) -> Response:
        """As it is stored now."""
        return self.answer(self.serializer_class, self.rows().get(pk=obj.pk), code)


class EditableResource(Resource):
    """Also to add, change and delete. The model is an `Editable`."""

    def create(self, request: Request) -> Response:
        with edit(self.access.actor) as change:
            obj, values = self.queryset.model(), self.body(self.serializer_class)
            if self.rule.common and self.rule.home == "building" and "building" not in values:
                obj.building_id = self.only_building()
            self.write(change, obj, values)
        return self.show(obj, status.HTTP_201_CREATED)

    def update(self, request: Request, pk: str) -> Response:
        with edit(self.access.actor) as change:
            obj = self.get_object()
            self.write(change, obj, self.body(self.serializer_class, obj, partial=request.method == "PATCH"))
        return self.show(obj)

    def partial_update(self, request: Request, pk: str) -> Response:
        return self.update(request, pk)

    def destroy(self, request: Request, pk: str) -> Response:
        self.access.delete(self.get_object())
        return Response(status=status.HTTP_204_NO_CONTENT)

    def write(self, change: Edit, obj: Any, values: dict[str, Any], role: str | None = None) -> None:
        many = {field.name: values.pop(field.name) for field in obj._meta.get_fields() if _lists(field, values)}
        for name, value in values.items():
            setattr(obj, name, value)
        self.access.check_save(obj, role)
        change.save(obj, **many)

    def only_building(self) -> int | None:
        """Someone with the role in one building alone need not say where a routine or a calendar is kept."""
        places = [pk for pk in self.access.roles if self.access.has(self.rule.change, pk)]
        if None not in places and len(places) > 1:
            raise serializers.ValidationError({"building": [gettext("Say which building keeps it.")]})
        return places[0] if len(places) == 1 else None


def _lists(field: Any, values: dict[str, Any]) -> bool:
    return bool(field.many_to_many) and field.name in values


def _valid(serializer: serializers.Serializer) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
