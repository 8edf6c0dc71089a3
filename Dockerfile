FROM python:3.12-slim-bookworm

# pyosmium's wheel needs Expat, and Arrow reads the system's time zones.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 tzdata \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home pghotspot

COPY . /source
RUN pip install --no-cache-dir --constraint /source/requirements.lock /source && rm -rf /source

USER pghotspot
WORKDIR /home/pghotspot
ENV NUMBA_CACHE_DIR=/home/pghotspot/kernels
ENTRYPOINT ["pghotspot"]
CMD ["worker"]
