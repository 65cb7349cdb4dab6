from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Customer, User
from apps.accounts.rules import check_keeps_own_access


class CustomerForm(forms.ModelForm[Customer]):
    class Meta:
        model = Customer
        fields = ["name"]


class UserForm(forms.ModelForm[User]):
    new_password = forms.CharField(
        label=_("Password"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    class Meta:
        model = User
        fields = ["username", "first_name", "last_name", "email", "role", "customer", "is_active"]
        help_texts = {"is_active": _("An inactive user cannot sign in, and keeps its history.")}

    def __init__(self, *args: Any, editor: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.editor = editor
        if not self.instance._state.adding:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = _("Leave it empty to keep the present one.")

    def full_clean(self) -> None:
        super().full_clean()
        # These checks need the instance, which holds the typed values only now.
        if self.is_bound and not self.errors:
            try:
                check_keeps_own_access(self.editor, self.instance)
            except forms.ValidationError as error:
                self.add_error(None, error)
            try:
                if password := self.cleaned_data["new_password"]:
                    password_validation.validate_password(password, self.instance)
            except forms.ValidationError as error:
                self.add_error("new_password", error)

    def save(self, commit: bool = True) -> User:
        if password := self.cleaned_data["new_password"]:
            self.instance.set_password(password)
        return super().save(commit)
