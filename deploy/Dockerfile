# From the checkout: docker build --file deploy/Dockerfile --tag dutypoint .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/dutypoint \
 && /opt/dutypoint/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --groups dialout --no-create-home --shell /usr/sbin/nologin dutypoint \
 && install --directory --owner dutypoint --group dutypoint /var/lib/dutypoint
COPY --from=build /opt/dutypoint /opt/dutypoint
ENV PATH=/opt/dutypoint/bin:$PATH
USER 10001
VOLUME /var/lib/dutypoint
# Suits an `http.listen` on port 9480.
HEALTHCHECK --interval=30s --timeout=5s \
  CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:9480/healthz', timeout=3)"]
ENTRYPOINT ["dutypoint"]
CMD ["run", "/etc/dutypoint/station.yaml", "--state-dir", "/var/lib/dutypoint"]
