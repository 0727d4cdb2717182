"""Django, in a process of its own, since it can be set up only once."""

import re

import pytest

from tests.generate.generated import Generated

pytest.importorskip("django")

FILES = {
    "pyproject.toml": '[tool.pytest.ini_options]\npythonpath = ["."]\naddopts = "-p no:django"\n',
    # What pytest-django does. It is not installed, since it would load in every test's pytest.
    "conftest.py": """
        import django
        import pytest
        from django.conf import settings
        from django.core.management import call_command
        from django.db import connection, transaction

        database = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}
        settings.configure(INSTALLED_APPS=["shop"], DATABASES={"default": database})
        django.setup()
        call_command("migrate", run_syncdb=True, verbosity=0)

        def blocked(*arguments):
            raise RuntimeError("Database access not allowed")

        connection.execute_wrappers.append(blocked)

        @pytest.fixture
        def django_db_blocker():
            return connection.execute_wrappers

        @pytest.fixture
        def db(django_db_blocker):
            django_db_blocker.remove(blocked)
            with transaction.atomic():
                yield
                transaction.set_rollback(True)
            django_db_blocker.append(blocked)
        """,
    "shop/__init__.py": "",
    "shop/models.py": """
        from django.db import models

        class Shelf(models.Model):
            id = models.AutoField(primary_key=True)
            opened = models.DateField()

        class Item(models.Model):
            id = models.AutoField(primary_key=True)
            shelf = models.ForeignKey(Shelf, models.CASCADE)
            name = models.CharField(max_length=9)
            units = models.PositiveIntegerField()
        """,
    "shop/views.py": """
        from django.conf import settings
        from django.http import HttpResponse, JsonResponse
        from django.views import View
        from shop.models import Item

        def is_stocked(shelf):
            return "yes" if shelf.item_set.exists() else "no"

        def banner(request):
            if getattr(settings, "SALE", False) and request.GET.get("lang") == "nb":
                return HttpResponse("salg")
            return HttpResponse(status=204)

        class Sell(View):
            def post(self, request):
                item = Item.objects.filter(name=request.POST.get("name")).first()
                if item is None:
                    return JsonResponse({"sold": False}, status=404)
                item.units = 77
                item.save()
                return JsonResponse({"sold": True})
        """,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Generated(tmp_path_factory.mktemp("django"), FILES, "shop", "--budget=60", "--minimal")


def test_every_edge_is_taken_with_real_objects(run):
    assert re.search(r"for (\d+) of \1 missing edges", run.report), run.report
    assert "Shelf.objects.create(" in run.tests_of(r"is_stocked\w*")
    assert "override_settings(SALE=" in run.tests_of(r"banner\w*")
    sells = run.tests_of(r"sell_post\w*")
    assert "Sell.as_view()" in sells
    assert "assert Item.objects.get().units == 77" in sells
    assert 'json.loads(result.content) == {"sold": True}' in sells
