from django.urls import URLPattern, URLResolver

app_name = "studies"
urlpatterns: list[URLPattern] = []
api_urlpatterns: list[URLPattern | URLResolver] = []
