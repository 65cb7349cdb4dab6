from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.reports import api, export, views

app_name = "reports"
urlpatterns = [
    path("reports/", views.reports, name="reports"),
    path("analyses/<uuid:pk>/", views.analysis, name="analysis"),
    path("analyses/<uuid:pk>/tables/<slug:name>.<slug:kind>", export.table, name="table"),
    path("connections/<uuid:pk>/<slug:key>/", views.component, name="component"),
    path("glossary/", views.glossary, name="glossary"),
]

router = SimpleRouter()
router.register("analyses", api.AnalysisViewSet)
router.register("connections", api.ConnectionViewSet)
router.register("intervals", api.IntervalViewSet)
router.register("verdicts", api.VerdictViewSet)
api_urlpatterns = [
    *router.urls,
    path("analyses/<uuid:id>/tables/<slug:name>.<slug:kind>", export.TableView.as_view()),
]
