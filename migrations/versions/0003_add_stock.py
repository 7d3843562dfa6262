"""Add stock"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "items",
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("open_hours", sa.Double(), nullable=True),
        sa.Column("storage_limit", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=True),
        sa.Column("safety_stock", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=True),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("code", name=op.f("pk_items")),
    )
    op.create_index(op.f("ix_items_revision"), "items", ["revision"], unique=False)
    op.create_table(
        "lots",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("lot", sa.Text(), nullable=False),
        sa.Column("pack_size", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=False),
        sa.Column("expires_on", sa.Date(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("status_reason", sa.Text(), nullable=True),
        sa.Column("packs", sa.Integer(), nullable=False),
        sa.CheckConstraint("packs >= 0", name="ck_lots_packs"),
        sa.ForeignKeyConstraint(["item"], ["items.code"], name=op.f("fk_lots_item")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_lots")),
        sa.UniqueConstraint("item", "lot", "pack_size", name=op.f("uq_lots_item")),
    )
    op.create_table(
        "packs",
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("size", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=False),
        sa.Column("price", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=False),
        sa.Column("gtin", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["item"], ["items.code"], name=op.f("fk_packs_item"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("item", "size", name=op.f("pk_packs")),
    )
    op.create_index(op.f("ix_packs_gtin"), "packs", ["gtin"], unique=False)
    op.create_table(
        "recipes",
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("amount", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=False),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["item"], ["items.code"], name=op.f("fk_recipes_item")),
        sa.ForeignKeyConstraint(["product"], ["products.code"], name=op.f("fk_recipes_product"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("product", "item", name=op.f("pk_recipes")),
    )
    op.create_table(
        "vials",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("lot_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("remainder", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=False),
        sa.Column("opened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("discard_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("emptied_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["item"], ["items.code"], name=op.f("fk_vials_item")),
        sa.ForeignKeyConstraint(["lot_id"], ["lots.id"], name=op.f("fk_vials_lot_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_vials")),
    )
    op.create_index("ix_vials_emptied_at_item", "vials", ["emptied_at", "item"], unique=False)
    op.create_table(
        "movements",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("lot_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("vial_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("amount", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=False),
        sa.Column("value", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=False),
        sa.Column("batch_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("reference", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["batch_id"], ["batches.id"], name=op.f("fk_movements_batch_id")),
        sa.ForeignKeyConstraint(["item"], ["items.code"], name=op.f("fk_movements_item")),
        sa.ForeignKeyConstraint(["lot_id"], ["lots.id"], name=op.f("fk_movements_lot_id")),
        sa.ForeignKeyConstraint(["vial_id"], ["vials.id"], name=op.f("fk_movements_vial_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_movements")),
        sa.UniqueConstraint("reference", name=op.f("uq_movements_reference")),
    )
    op.create_index(op.f("ix_movements_at"), "movements", ["at"], unique=False)
    op.create_index(op.f("ix_movements_item"), "movements", ["item"], unique=False)
    op.create_index(op.f("ix_movements_lot_id"), "movements", ["lot_id"], unique=False)
    op.add_column("batch_members", sa.Column("unit", sa.Text(), nullable=True))
    op.add_column("batch_members", sa.Column("units", sa.Numeric().with_variant(sa.String(), "sqlite"), nullable=True))
    op.add_column("batches", sa.Column("picks", sa.JSON(), server_default="[]", nullable=False))
    op.add_column("batches", sa.Column("beyond_use_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("batches", sa.Column("product_name", sa.Text(), server_default="", nullable=False))
    op.add_column("batches", sa.Column("strengths", sa.Text(), server_default="", nullable=False))
    op.add_column("products", sa.Column("unit", sa.Text(), nullable=True))
    op.add_column("requests", sa.Column("unit", sa.Text(), nullable=True))
