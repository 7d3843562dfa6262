# Set POSTGRES_PASSWORD in the environment, or in single quotes in a .env file beside this one.
# The service is published on loopback. Set NEXTBATCH_PUBLISH, such as 0.0.0.0:8000, to change that.
services:
  app:
    build: .
    init: true
    restart: unless-stopped
    environment:
      NEXTBATCH_DATABASE_URL: postgresql+psycopg://nextbatch@db:5432/nextbatch
      # Outside the URL, so that no character needs escaping.
      PGPASSWORD: "${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}"
      NEXTBATCH_TRUSTED_PROXIES: "${NEXTBATCH_TRUSTED_PROXIES:-}"
      NEXTBATCH_LOG_CALLS: "${NEXTBATCH_LOG_CALLS:-}"
    ports:
      - "${NEXTBATCH_PUBLISH:-127.0.0.1:8000}:8000"
    depends_on:
      db:
        condition: service_healthy

  db:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: nextbatch
      POSTGRES_DB: nextbatch
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}"
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises a new volume listens only on its socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "nextbatch"]
      interval: 5s
      timeout: 5s
      retries: 12

volumes:
  database:
