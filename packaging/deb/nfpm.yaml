# packaging/dist sets the variables. Nothing under /var/lib is listed, so that dpkg never deletes it.
name: lakegate
version: ${DEB_VERSION}
version_schema: none
arch: ${DEB_ARCH}
section: net
priority: optional
maintainer: Lakegate
description: |
  storage gateway with OneLake's security model
  Lakegate serves a folder on disk, an S3 bucket or an Azure container over S3,
  ADLS Gen2 and Blob, and shows each caller only what they may open.
depends: [ca-certificates, passwd]
contents:
  - {src: "${DEB_FILES}/gateway", dst: /usr/bin/gateway, expand: true}
  - {src: "${DEB_FILES}/README.md", dst: /usr/share/doc/lakegate/README.md, expand: true}
  - {src: "${DEB_FILES}/docs/", dst: /usr/share/doc/lakegate/docs, expand: true}
  - {src: "${DEB_FILES}/schemas/", dst: /usr/share/doc/lakegate/schemas, expand: true}
  - {src: packaging/deb/lakegate.service, dst: /lib/systemd/system/lakegate.service, file_info: {mode: 0644}}
scripts:
  postinstall: packaging/deb/postinst
  preremove: packaging/deb/prerm
  postremove: packaging/deb/postrm
