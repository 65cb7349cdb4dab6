from django.urls import URLPattern, URLResolver, path
from rest_framework.routers import SimpleRouter

from apps.studies import comparison_api, comparison_views, error_study, error_study_api

app_name = "studies"
urlpatterns: list[URLPattern] = [
    path("connections/<uuid:pk>/<slug:key>/comparison/", comparison_views.comparison, name="comparison"),
    path("error-studies/", error_study.error_studies, name="error_studies"),
    path("error-studies/new/", error_study.new_error_study, name="error_study_new"),
    path("error-studies/<uuid:pk>/", error_study.error_study, name="error_study"),
    path("error-studies/<uuid:pk>/vary/", error_study.new_error_study, name="error_study_vary"),
    path("error-studies/<uuid:pk>/delete/", error_study.delete_error_study, name="error_study_delete"),
]

router = SimpleRouter()
router.register("error-studies", error_study_api.ErrorStudyViewSet)
api_urlpatterns: list[URLPattern | URLResolver] = [
    *router.urls,
    path("connections/<uuid:id>/comparison/", comparison_api.ComparisonView.as_view()),
]
