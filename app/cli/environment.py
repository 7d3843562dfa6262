"""Which database the commands use."""

from platformdirs import user_data_path
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Environment(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NEXTBATCH_", env_ignore_empty=True)

    database_url: str = Field(default_factory=lambda: f"sqlite:///{user_data_path('nextbatch') / 'nextbatch.sqlite3'}")
