"""`{{ message|translated }}` and `{% for problem in problems|shown %}`."""

from django import template

from apps.common.wording import show_problems, translate

register = template.Library()
register.filter("translated", translate)
register.filter("shown", show_problems)
