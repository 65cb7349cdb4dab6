from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.campaigns import api, declaration_api, export_api, profile_api
from apps.campaigns.views import campaigns, columns, declarations, exports, mapping, switching, uploads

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
    path("uploads/<uuid:pk>/columns/", columns.map_columns, name="columns"),
    path("profiles/", columns.profiles, name="profiles"),
    path("profiles/<uuid:pk>/", columns.profile_file, name="profile_file"),
    path("profiles/<uuid:pk>/delete/", columns.delete_profile, name="profile_delete"),
    path("uploads/<uuid:pk>/with/<uuid:other>/", uploads.read_together, name="read_together"),
    path("files/<uuid:pk>/", uploads.download, name="file"),
    path("recordings/<uuid:pk>/map/", mapping.map_channels, name="mapping"),
    path("recordings/<uuid:pk>/leave-out/", mapping.leave_out, name="leave_out"),
    path("buses/<uuid:pk>/declarations/", declarations.declarations, name="declarations"),
    path("buses/<uuid:pk>/declarations/new/", declarations.declare, name="declare"),
    path("analyses/<uuid:pk>/declare/", declarations.declare, {"of_analysis": True}, name="declare_for"),
    path("declarations/<uuid:pk>/withdraw/", declarations.withdraw, name="withdraw"),
    path("analyses/<uuid:pk>/switching-test/", switching.switching_test, name="switching_test"),
    path(
        "switching-tests/<uuid:pk>/withdraw/",
        declarations.withdraw,
        {"whole_test": True},
        name="withdraw_test",
    ),
    path("recordings/<uuid:pk>/exports/", exports.exports, name="exports"),
    path("exports/<uuid:pk>/", exports.export_file, name="export_file"),
]

router = SimpleRouter()
router.register("campaigns", api.CampaignViewSet)
router.register("uploads", api.UploadViewSet)
router.register("profiles", profile_api.ProfileViewSet)
router.register("recordings", api.RecordingViewSet)
router.register("declarations", declaration_api.DeclarationViewSet)
router.register("switching-tests", declaration_api.SwitchingTestViewSet)
router.register("exports", export_api.ExportViewSet)
router.register("files", export_api.FileViewSet)
api_urlpatterns = router.urls
