#include "recover/donors/index.h"

#include "analyzer/base/digest.h"

#include <stdlib.h>

enum { FIRST_SEEN_ROOM = 1024 };

/* A donation is a row of these. */
struct offer {
    struct donor donor;
    struct anchors anchors;
};

struct donors *donors_new(struct donor_reader reader)
{
    struct donors *donors = calloc(1, sizeof *donors);
    if (donors)
        donors->reader = reader;
    return donors;
}

void donors_free(struct donors *donors)
{
    if (!donors)
        return;
    buffer_free(&donors->paths);
    buffer_free(&donors->files);
    buffer_free(&donors->postings);
    free(donors->seen);
    free(donors);
}

static bool may_donate(const struct file *file)
{
    return file->confidence == CONFIDENCE_INTACT && file->entry && file->data.size != 0 &&
           file->data.size <= UINT32_MAX;
}

struct buffer donation_make(file_list files)
{
    struct buffer donation = { 0 };
    EACH (file, files) {
        if (!may_donate(file))
            continue;
        struct offer offer = { .donor = { .size = (uint32_t)file->data.size,
                                          .name_key = anchor_of_name(file->entry),
                                          .number = (uint32_t)(file - files.at) } };
        const struct digest digest = digest_of(DIGEST_SHA256, file->data);
        memcpy(offer.donor.fingerprint, digest.bytes, FINGERPRINT_SIZE);
        anchors_add(&offer.anchors, file->data, 0, true);
        buffer_add(&donation, &offer, sizeof offer);
    }
    return donation;
}

bool donor_is(const struct donor *donor, const struct file *file)
{
    const struct digest digest = digest_of(DIGEST_SHA256, file->data);
    return may_donate(file) && memcmp(donor->fingerprint, digest.bytes, FINGERPRINT_SIZE) == 0;
}

const struct donor *donor_at(const struct donors *donors, uint32_t number)
{
    return (const struct donor *)donors->files.data + number;
}

const char *donor_path(const struct donors *donors, const struct donor *donor)
{
    return (const char *)donors->paths.data + donor->path_at;
}

static uint32_t donor_count(const struct donors *donors)
{
    return (uint32_t)(donors->files.size / sizeof(struct donor));
}

/* Where that content is, or would go. */
static uint32_t *find_seen(const struct donors *donors, const uint8_t *fingerprint)
{
    for (size_t place = le32(fingerprint);; place++) {
        uint32_t *slot = &donors->seen[place & (donors->seen_room - 1)];
        if (*slot == 0 ||
            memcmp(donor_at(donors, *slot - 1)->fingerprint, fingerprint, FINGERPRINT_SIZE) == 0)
            return slot;
    }
}

static bool widen_seen(struct donors *donors)
{
    if (donor_count(donors) < donors->seen_room / 2)
        return true;
    free(donors->seen);
    donors->seen_room = MAX(2 * donors->seen_room, (size_t)FIRST_SEEN_ROOM);
    donors->seen = calloc(donors->seen_room, sizeof *donors->seen);
    for (uint32_t i = 0; donors->seen && i < donor_count(donors); i++)
        *find_seen(donors, donor_at(donors, i)->fingerprint) = i + 1;
    return donors->seen != NULL;
}

static void post(struct donors *donors, uint32_t key, uint32_t donor)
{
    buffer_add(&donors->postings, &(struct posting){ key, donor }, sizeof(struct posting));
}

static bool add_offer(struct donors *donors, struct offer offer)
{
    if (!widen_seen(donors) || donor_count(donors) >= INT32_MAX)
        return false;
    uint32_t *seen = find_seen(donors, offer.donor.fingerprint);
    if (*seen != 0) {
        if (donor_at(donors, *seen - 1)->name_key != offer.donor.name_key)
            post(donors, offer.donor.name_key, *seen - 1);
        return true;
    }
    const uint32_t number = donor_count(donors);
    offer.donor.path_at = (uint32_t)donors->paths.size;
    buffer_add(&donors->files, &offer.donor, sizeof offer.donor);
    if (donors->files.failed)
        return false;
    *seen = number + 1;
    post(donors, offer.donor.name_key, number);
    for (uint32_t i = 0; i < offer.anchors.count; i++)
        post(donors, offer.anchors.keys[i], number);
    return true;
}

bool donors_add(struct donors *donors, const char *path, const struct buffer *donation)
{
    if (donation->failed || donors->paths.size > UINT32_MAX)
        return false;
    const uint32_t before = donor_count(donors);
    for (size_t i = 0; i < donation->size / sizeof(struct offer); i++)
        if (!add_offer(donors, ((const struct offer *)donation->data)[i]))
            return false;
    if (donor_count(donors) != before)
        buffer_add(&donors->paths, path, strlen(path) + 1);
    return !donors->paths.failed && !donors->postings.failed;
}

static int compare_postings(const void *first, const void *second)
{
    const struct posting *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->donor > b->donor) - (a->donor < b->donor);
}

void donors_seal(struct donors *donors)
{
    free(donors->seen);
    donors->seen = NULL;
    if (donors->postings.size != 0)
        qsort(donors->postings.data, donors->postings.size / sizeof(struct posting), sizeof(struct posting),
              compare_postings);
}

struct postings donors_with_key(const struct donors *donors, uint32_t key)
{
    const struct posting *all = (const struct posting *)donors->postings.data;
    const size_t count = donors->postings.size / sizeof *all;
    size_t first = 0;
    for (size_t end = count; first < end;) {
        const size_t middle = first + (end - first) / 2;
        if (all[middle].key < key)
            first = middle + 1;
        else
            end = middle;
    }
    size_t end = first;
    while (end < count && all[end].key == key)
        end++;
    return (struct postings){ end > first ? all + first : NULL, end - first };
}
