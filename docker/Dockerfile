# From the top of the checkout: docker build -f docker/Dockerfile -t linepack .

FROM debian:12-slim AS build
WORKDIR /src
COPY scripts/dependencies scripts/
RUN scripts/dependencies build
COPY . .
RUN scripts/build -DBUILD_TESTING=OFF && cpack --config build/CPackConfig.cmake -B /package

FROM debian:12-slim
COPY --from=build /package/*.deb /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/*.deb \
    && rm -rf /tmp/*.deb /var/lib/apt/lists/* \
    && useradd --create-home linepack
USER linepack
WORKDIR /home/linepack
CMD ["linepack", "--help"]
