# Build from the repository's root: docker build -f deployments/Dockerfile .
FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY opsforecast opsforecast
COPY flows flows
COPY templates templates
RUN pip install --no-cache-dir -c constraints.txt . \
    && useradd --create-home --uid 1000 opsforecast \
    && install -d -o opsforecast /project

USER opsforecast
WORKDIR /project
EXPOSE 4200
ENTRYPOINT ["opsforecast"]
CMD ["serve", "--host", "0.0.0.0"]
