from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.jobs import api, views

app_name = "jobs"
urlpatterns = [path("jobs/<uuid:pk>/progress/", views.progress, name="progress")]

router = SimpleRouter()
router.register("jobs", api.JobViewSet)
api_urlpatterns = router.urls
