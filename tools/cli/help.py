"""Help in plain text, which appears much sooner than Rich's."""

from typing import Any

from typer.core import TyperCommand, TyperOption


class SectionedCommand(TyperCommand):
    """Lists each option under the heading of its panel."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, then each panel's options."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                is_option = isinstance(parameter, TyperOption)
                panel = getattr(parameter, "rich_help_panel", None)
                heading = (panel or "Options") if is_option else "Arguments"
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
