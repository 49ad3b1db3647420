FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/afscreen
COPY requirements.txt ./
RUN /opt/afscreen/bin/pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY analysis analysis
COPY templates templates
COPY webapp webapp
RUN /opt/afscreen/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/afscreen /opt/afscreen
# A new volume takes the owner of the folder that it covers.
RUN useradd --uid 10001 --no-create-home --home-dir /data afscreen \
    && install --directory --owner afscreen --group afscreen --mode 700 /data
ENV PATH=/opt/afscreen/bin:$PATH AFSCREEN_DATA_DIR=/data
USER afscreen
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=5m CMD ["afscreen", "health"]
CMD ["afscreen", "serve", "--host", "0.0.0.0"]
