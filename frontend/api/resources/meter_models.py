from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from devices.meters.model_files import shipped_files
from devices.meters.models import MeterModel
from frontend.access import Role
from frontend.api.fields import ModelSerializer, Serializer
from frontend.api.viewsets import EditableResource


class MeterModelSerializer(ModelSerializer):
    class Meta:
        model = MeterModel
        fields = ["id", "name", "text"]
        # Trimming would move the line that a refusal names.
        extra_kwargs = {"text": {"trim_whitespace": False, "help_text": "TOML."}}


class ShippedModelSerializer(Serializer):
    name = serializers.CharField()
    text = serializers.CharField()


class MeterModelViewSet(EditableResource):
    """The model files that the site has added. Each serves every building."""

    queryset = MeterModel.objects.all()
    serializer_class = MeterModelSerializer
    search_fields = ["name"]

    def initial(self, request: Request, *args: object, **kwargs: object) -> None:
        super().initial(request, *args, **kwargs)
        if request.method not in SAFE_METHODS:
            self.access.require_in(Role.ADMIN, None)

    @extend_schema(responses=ShippedModelSerializer(many=True))
    @action(detail=False, filter_backends=[])
    def shipped(self, request: Request) -> Response:
        """Those that come with Lamplighter."""
        return self.page(ShippedModelSerializer, [{"name": n, "text": text} for n, text in shipped_files().items()])


VIEWSETS = {"meter-models": MeterModelViewSet}
