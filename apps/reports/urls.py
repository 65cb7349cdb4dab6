from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.reports import api, views

app_name = "reports"
urlpatterns = [
    path("reports/", views.reports, name="reports"),
    path("analyses/<uuid:pk>/", views.analysis, name="analysis"),
    path("connections/<uuid:pk>/<slug:key>/", views.component, name="component"),
    path("glossary/", views.glossary, name="glossary"),
]

router = SimpleRouter()
router.register("analyses", api.AnalysisViewSet)
router.register("connections", api.ConnectionViewSet)
router.register("intervals", api.IntervalViewSet)
router.register("verdicts", api.VerdictViewSet)
api_urlpatterns = router.urls
