# opsforecast with Prefect's records in PostgreSQL. docs/how-to/deployment.md has the commands.
services:
  database:
    image: postgres:15
    logging: &logging
      driver: local  # which rotates, where the default grows for ever
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a password of letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "prefect"]
      interval: 5s
      retries: 20

  opsforecast:
    build:
      context: ..
      dockerfile: deployments/Dockerfile
    restart: unless-stopped
    init: true
    logging: *logging
    stop_grace_period: 2m
    depends_on:
      database:
        condition: service_healthy
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@database/prefect
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_SERVER_API_AUTH_STRING:?set USER:PASSWORD for the UI}
      OPSFORECAST_SMTP_USER:
      OPSFORECAST_SMTP_PASSWORD:
      OPSFORECAST_SMTP_CLIENT_SECRET:
      OPSFORECAST_SMTP_REFRESH_TOKEN:
      OPSFORECAST_ALERT_URLS:
      OPSFORECAST_HEARTBEAT_URL:
    ports:
      - 127.0.0.1:4200:4200
    volumes:
      - ${OPSFORECAST_PROJECT:?set the project's folder, writable by user 1000}:/project

volumes:
  database:
