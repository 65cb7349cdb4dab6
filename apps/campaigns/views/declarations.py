from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.access import UserRequest, analyst_required
from apps.campaigns import analysing
from apps.campaigns.declaration_forms import DeclarationForm
from apps.campaigns.models import Analysis, Declaration, SwitchingTest
from apps.campaigns.views.campaigns import to_new_analysis
from apps.common.pages import form_methods, form_page, page_of, posted
from apps.common.wording import show_problems
from apps.networks.models import Bus


@analyst_required
@require_safe
def declarations(request: UserRequest, pk: UUID) -> HttpResponse:
    bus = get_object_or_404(Bus.objects.visible_to(request.user), pk=pk)
    rows = Declaration.objects.visible_to(request.user).filter(feeder__bus=bus)
    tests = SwitchingTest.objects.visible_to(request.user).filter(analysis__campaign__bus=bus)
    context = {
        "bus": bus,
        "page": page_of(request, rows.select_related("feeder", "declared_by", "withdrawn_by")),
        "tests": tests.select_related("created_by"),
        "standing_tests": set(rows.filter(withdrawn_at=None).values_list("test", flat=True)),
    }
    return render(request, "campaigns/declarations.html", context)


@analyst_required
@form_methods
def declare(request: UserRequest, pk: UUID, of_analysis: bool = False) -> HttpResponse:
    """At a bus; or from an analysis, which is then run again."""
    analysis = get_object_or_404(Analysis.objects.visible_to(request.user), pk=pk) if of_analysis else None
    bus = (
        analysis.campaign.bus if analysis else get_object_or_404(Bus.objects.visible_to(request.user), pk=pk)
    )
    back = analysis.get_absolute_url() if analysis else reverse("campaigns:declarations", args=[bus.pk])
    form = DeclarationForm(
        bus, posted(request), instance=Declaration(declared_by=request.user), initial=request.GET.dict()
    )
    if form.is_valid():
        form.instance.ring = form.instance.feeder.ring
        form.save()
        messages.success(request, _("The admittance is declared in your name."))
        return to_new_analysis(request, analysis.campaign) if analysis else redirect(back)
    introduction = _(
        "It serves only where a record cannot decide by itself, and never where the record contradicts it. "
        "Every verdict that rests on it names you and the basis."
    )
    submit = _("Declare and analyse again") if analysis else _("Declare")
    return form_page(
        request, _("Declare an admittance"), form, back, introduction=introduction, submit=submit
    )


@analyst_required
@require_POST
def withdraw(request: UserRequest, pk: UUID, whole_test: bool = False) -> HttpResponse:
    rows = Declaration.objects.visible_to(request.user).filter(**{"test" if whole_test else "pk": pk})
    first = get_object_or_404(rows[:1])
    problems = analysing.withdraw(rows, request.user)
    messages.success(
        request, _("It is withdrawn. Campaigns with a verdict that rests on it are analysed again.")
    )
    for problem in show_problems(problems):
        messages.error(request, str(problem))
    return redirect("campaigns:declarations", first.feeder.bus_id)
