"""Add finished stock"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "stocked",
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("batch_size", sa.Integer(), nullable=False),
        sa.Column("holding_cost", sa.Double(), nullable=False),
        sa.Column("shortage_cost", sa.Double(), nullable=False),
        sa.Column("shortage", sa.Text(), nullable=False),
        sa.Column("demand_per_day", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["product"], ["products.code"], name=op.f("fk_stocked_product"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("product", name=op.f("pk_stocked")),
    )
    op.add_column("batches", sa.Column("kind", sa.Text(), server_default="to_order", nullable=False))
    op.add_column("batches", sa.Column("stock_units", sa.Integer(), nullable=True))
