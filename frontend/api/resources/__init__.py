"""One module for each part of the API. To add one, give its model a row in `frontend.access.RULES`, then:

    class MeterViewSet(EditableResource):
        queryset = Meter.objects.all()
        serializer_class = MeterSerializer      # a `fields.ModelSerializer`, with a `Ref` for each relation

    VIEWSETS = {"meters": MeterViewSet}

Its routes are named `api:meters-list` and `api:meters-detail`; list them in a table of tests/frontend/routes.
"""
