from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.campaigns import api
from apps.campaigns.views import campaigns, mapping, uploads

app_name = "campaigns"
urlpatterns = [
    path("", campaigns.home, name="home"),
    path("campaigns/new/", campaigns.new_campaign, name="campaign_new"),
    path("campaigns/<uuid:pk>/", campaigns.campaign, name="campaign"),
    path("campaigns/<uuid:pk>/edit/", campaigns.edit_campaign, name="campaign_edit"),
    path("campaigns/<uuid:pk>/delete/", campaigns.delete_campaign, name="campaign_delete"),
    path("campaigns/<uuid:pk>/analyse/", campaigns.analyse, name="analyse"),
    path("campaigns/<uuid:pk>/uploads/", uploads.new_upload, name="upload_new"),
    path("uploads/<uuid:pk>/", uploads.upload, name="upload"),
    path("uploads/<uuid:pk>/reading/", uploads.upload, {"lead_on": True}, name="reading"),
    path("uploads/<uuid:pk>/again/", uploads.read_again, name="read_again"),
    path("files/<uuid:pk>/", uploads.download, name="file"),
    path("recordings/<uuid:pk>/map/", mapping.map_channels, name="mapping"),
    path("recordings/<uuid:pk>/leave-out/", mapping.leave_out, name="leave_out"),
]

router = SimpleRouter()
router.register("campaigns", api.CampaignViewSet)
router.register("uploads", api.UploadViewSet)
router.register("recordings", api.RecordingViewSet)
api_urlpatterns = router.urls
