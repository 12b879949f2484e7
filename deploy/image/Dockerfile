# `build`, beside this file, lays out `root`.
FROM scratch
COPY root /
ENV PATH=/bin
RUN ["/bin/busybox", "--install", "-s", "/bin"]
# A new volume takes its owner from the folder that it is mounted on.
RUN mkdir /state /work && chown 65532:65532 /state /work && mkdir -m 1777 /tmp

# By number, so that Kubernetes can tell that it is not root.
USER 65532:65532
WORKDIR /work
ENV FENCEWRIGHT_STATE=/state
EXPOSE 7400
ENTRYPOINT ["fencewright"]
CMD ["--help"]
