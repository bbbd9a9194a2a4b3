/* The project's test key, in PEM. A test keeps it equal to keys/testkey. */
#ifndef OTAFORGE_SIGN_TEST_KEY_H
#define OTAFORGE_SIGN_TEST_KEY_H

extern const char TEST_KEY_CERTIFICATE[];
extern const char TEST_KEY_PRIVATE_KEY[];

#endif
