"""click commands."""

import pytest

from pytest_pathcover.generate.sandbox.runner import Ending
from pytest_pathcover.generate.terms.doors import door
from pytest_pathcover.generate.terms.nodes import ListOf, Name, call

pytest.importorskip("click")


def test_a_group_is_run_with_its_subcommands_options(covered):
    text = covered("""
        import click

        @click.group()
        @click.option("--dry-run", is_flag=True)
        @click.pass_context
        def cli(ctx, dry_run):
            ctx.obj = {"dry": dry_run}

        @cli.command("scale-up")
        @click.argument("replicas", type=click.IntRange(1, 90))
        @click.option("--region", type=click.Choice(["eu-1", "us-2"]), required=True)
        @click.pass_obj
        def scale(obj, replicas, region):
            if replicas > 64 and region == "us-2" and not click.confirm("Sure?"):
                raise click.ClickException("cancelled")
            click.echo("would scale" if obj["dry"] else "scaled")
        """)
    assert "runner = CliRunner()" in text
    assert '"scale-up"' in text
    assert "assert result.exit_code == 1" in text
    assert "would scale" in text


def test_a_crash_that_the_runner_catches_is_still_a_crash(load):
    lib = load("""
        import click

        @click.command()
        @click.argument("count", type=int)
        def share(count):
            click.echo(12 // count)
        """)

    def invoked(word):
        runner, command = call("click.testing", "CliRunner"), Name(("lib", "share"))
        return door(("lib", "share"), "runner", "invoke", runner, command, ListOf((word,)))

    assert lib.catalog.entry_of(invoked("4")).goals == [0]
    assert lib.runner.run(invoked("4")).ending is Ending.RETURNED
    assert lib.runner.run(invoked("0")).ending is Ending.CRASHED
