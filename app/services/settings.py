"""Read and change the pharmacy's settings."""

from collections.abc import Mapping
from typing import Any

from app.domain.access import Actor, Permission
from app.domain.records import Record
from app.domain.settings import Settings
from app.planning.sequencing.policies import DEFAULT_POLICY, POLICIES, policy_named
from app.planning.vials.policies import DEFAULT_VIAL_POLICY, VIAL_POLICIES, vial_policy_named
from app.services.pharmacy import Change, Pharmacy
from app.store import catalogue, revisions


class PolicyDescription(Record):
    name: str
    summary: str
    default: bool


def list_policies() -> list[PolicyDescription]:
    return [
        PolicyDescription(name=name, summary=policy.summary, default=name == DEFAULT_POLICY)
        for name, policy in POLICIES.items()
    ]


def list_vial_policies() -> list[PolicyDescription]:
    return [
        PolicyDescription(name=name, summary=policy.summary, default=name == DEFAULT_VIAL_POLICY)
        for name, policy in VIAL_POLICIES.items()
    ]


def get_settings(pharmacy: Pharmacy) -> Settings:
    with pharmacy.database.reading() as connection:
        return catalogue.load_settings(connection)


def change_settings(pharmacy: Pharmacy, actor: Actor, *, changes: Mapping[str, Any]) -> Settings:
    with pharmacy.change(actor, Permission.MANAGE) as change:
        store_settings(change, changes)
        return catalogue.load_settings(change.connection)


def store_settings(change: Change, changes: Mapping[str, Any]) -> int:
    """Settings that are not named keep their values, also inside a group. Returns how many changed."""
    old = catalogue.load_settings(change.connection)
    merged = {
        key: dict(group) | value
        if isinstance(group := dict(old).get(key), Record) and isinstance(value, dict)
        else value
        for key, value in changes.items()
    }
    new = old.changed(merged)
    policy_named(new.policy)
    vial_policy_named(new.vials.policy)
    different = {key: {"from": getattr(old, key), "to": value} for key, value in new if value != getattr(old, key)}
    if different:
        catalogue.save_settings(change.connection, new)
        revisions.mark_catalogue_changed(change.connection)
        change.record("settings.changed", "settings", **different)
    return len(different)
