"""The files that are made from this package."""

import json

import yaml

from dashboards import component, health, maintenance, overview, rules, system

_NOTICE = "# Written by `python -m dashboards`. Change dashboards/rules.py instead.\n"


def files() -> dict[str, str]:
    """Their text, by their path below dashboards/."""
    pages = (page.dashboard() for page in (overview, system, component, maintenance, health))
    ruled = {
        "provisioning/alerting/relwatch.yaml": rules.for_grafana(),
        "prometheus-rules.yaml": rules.for_prometheus(),
    }
    return {
        **{
            f"json/{page['uid']}.json": json.dumps(page, indent=2, ensure_ascii=False) + "\n"
            for page in pages
        },
        **{
            path: _NOTICE + yaml.safe_dump(content, sort_keys=False, width=100)
            for path, content in ruled.items()
        },
    }
