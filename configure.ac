AC_INIT([sane-wm82xx], [1.0.0])
AC_CONFIG_SRCDIR([backend/bridge/wire.h])
AC_CONFIG_AUX_DIR([.build-aux])
AC_CONFIG_MACRO_DIRS([.build-aux/m4])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_SYS_LARGEFILE
LT_INIT([disable-static])

AC_CHECK_HEADER([sane/sane.h], [], [AC_MSG_ERROR([SANE's headers are missing: install libsane-dev])])
PKG_CHECK_MODULES([DEPS], [libusb-1.0 libftdi1 libjpeg libdeflate libexif])
PKG_CHECK_MODULES([CHECK], [check], [have_check=yes], [have_check=no])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])

AC_SUBST([sanelibdir], ['${libdir}/sane'])
AC_SUBST([saneconfdir], ['${sysconfdir}/sane.d'])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
