/* The close of a text report: the totals, the disks to dump again, the duplicates, and what to run next. */
#include "report/formats/text.h"

#include <inttypes.h>

/* Without -v. */
enum { MOST_FINDINGS = 5, MOST_GROUPS = 5, MOST_COPIES = 4, MOST_TO_DUMP = 20 };

static void heading(struct page page, const char *word)
{
    text_margin(page, 0, INK_BOLD, word);
}

static void write_verdicts(struct page page, const struct summary *summary)
{
    heading(page, "Summary");
    text_amount(page, summary->images, "image", "images");
    const char *separator = ": ";
    for (enum verdict verdict = 0; verdict <= VERDICT_UNREADABLE; verdict++) {
        if (summary->verdicts[verdict] == 0)
            continue;
        buffer_printf(page.out, "%s%" PRIu64 " ", separator, summary->verdicts[verdict]);
        text_add(page, verdict_inks[verdict], verdict_name(verdict));
        separator = ", ";
    }
    if (summary->skipped != 0) {
        buffer_text(page.out, "; ");
        text_amount(page, summary->skipped, "other file skipped", "other files skipped");
    }
    buffer_char(page.out, '\n');
}

static void write_tally(struct page page, const char *title, const struct tally *tally)
{
    for (uint32_t i = 0; i < tally->count; i++) {
        if (i == 0)
            heading(page, title);
        buffer_printf(page.out, "%" PRIu64 " ", tally->at[i].images);
        text_add(page, INK_PLAIN, tally->at[i].word);
        buffer_text(page.out, i + 1 < tally->count ? ", " : "\n");
    }
}

static void write_files(struct page page, const struct file_counts *files)
{
    if (files->all == 0)
        return;
    heading(page, "Files");
    text_file_counts(page, files);
    if (files->saved != 0)
        buffer_printf(page.out, "; %" PRIu64 " saved", files->saved);
    buffer_char(page.out, '\n');
    if (files->won_back != 0) {
        heading(page, "Won back");
        text_amount(page, files->won_back, "file", "files");
        buffer_text(page.out, " that the disk's own DOS would not give\n");
    }
}

static void write_risk(struct page page, const struct file_counts *files)
{
    if (files->at_risk == 0)
        return;
    heading(page, "At risk");
    text_amount(page, files->at_risk, "live file is", "live files are");
    buffer_text(page.out, " only guessed or partial\n");
}

static void write_disks_to_dump(struct page page, const struct summary *summary)
{
    const uint64_t count = summary->images_to_dump;
    const uint64_t shown = page.style.verbose || count <= MOST_TO_DUMP ? count : MOST_TO_DUMP - 1;
    if (count == 0)
        return;
    heading(page, "Dump again");
    text_amount(page, count, "disk", "disks");
    buffer_text(page.out, " of which another read may give more\n");
    struct disk_to_dump disk = { 0 };
    for (uint64_t i = 0; i < shown && summary_next_to_dump(summary, &disk); i++) {
        heading(page, "");
        text_add(page, INK_PLAIN, disk.path);
        buffer_text(page.out, "  ");
        text_tracks(page, disk.tracks);
    }
    if (shown < count)
        buffer_printf(page.out, "%*sand %" PRIu64 " more, which -v lists\n", TEXT_MARGIN, "", count - shown);
}

static void write_commonest(struct page page, const struct tally *faults)
{
    for (uint32_t i = 0; i < faults->count && (page.style.verbose || i < MOST_FINDINGS); i++) {
        const struct word_count *code = &faults->at[i];
        heading(page, i == 0 ? "Commonest" : "");
        text_add(page, severity_inks[code->worst], code->word);
        buffer_text(page.out, " on ");
        text_amount(page, code->images, "image\n", "images\n");
    }
}

static void write_group(struct page page, const struct duplicates *index, const struct copy_group *group)
{
    const bool identical = group->likeness == LIKE_IDENTICAL;
    text_margin(page, 2, INK_CYAN, identical ? "identical" : "same files");
    text_add(page, INK_PLAIN, copy_path(index, group->soundest));
    text_add(page, INK_GREEN, identical ? "" : "  (soundest)");
    buffer_char(page.out, '\n');
    const size_t shown = page.style.verbose || group->count <= MOST_COPIES ? group->count : MOST_COPIES - 1;
    for (size_t i = 0, done = 1; done < shown; i++) {
        if (&group->copies[i] == group->soundest)
            continue;
        buffer_repeat(page.out, ' ', TEXT_MARGIN);
        text_add(page, INK_PLAIN, copy_path(index, &group->copies[i]));
        buffer_char(page.out, '\n');
        done++;
    }
    if (shown < group->count)
        buffer_printf(page.out, "%*sand %zu more\n", TEXT_MARGIN, "", group->count - shown);
}

static void write_duplicates(struct page page, const struct duplicates *index)
{
    uint64_t groups[LIKENESSES] = { 0 }, shown[LIKENESSES] = { 0 }, left_out = 0;
    const struct copy_group *group;
    for (size_t i = 0; (group = duplicates_at(index, i)); i++)
        groups[group->likeness]++;
    if (!duplicates_at(index, 0))
        return;
    heading(page, "Duplicates");
    if (groups[LIKE_IDENTICAL] != 0)
        text_amount(page, groups[LIKE_IDENTICAL], "set of identical images", "sets of identical images");
    buffer_text(page.out, groups[LIKE_IDENTICAL] != 0 && groups[LIKE_SAME_FILES] != 0 ? ", " : "");
    if (groups[LIKE_SAME_FILES] != 0)
        text_amount(page, groups[LIKE_SAME_FILES], "set with the same files", "sets with the same files");
    buffer_char(page.out, '\n');
    for (size_t i = 0; (group = duplicates_at(index, i)); i++)
        if (page.style.verbose || shown[group->likeness]++ < MOST_GROUPS)
            write_group(page, index, group);
        else
            left_out++;
    if (left_out != 0) {
        heading(page, "");
        text_amount(page, left_out, "more set, which -v lists\n", "more sets, which -v lists\n");
    }
}

static void suggest(struct page page, uint32_t *count, const char *command, const char *word, const char *why)
{
    enum { COMMAND_WIDTH = 44 };
    const size_t length = strlen(command) + strlen(word);
    if (*count == 0)
        buffer_char(page.out, '\n');
    heading(page, (*count)++ == 0 ? "Next" : "");
    text_add(page, INK_CYAN, command);
    text_add(page, INK_CYAN, word);
    buffer_repeat(page.out, ' ', length < COMMAND_WIDTH ? COMMAND_WIDTH - length : 1);
    buffer_printf(page.out, "%s\n", why);
}

/* The records do not say which part of a path was the argument, so the commands have placeholders. */
static void write_advice(struct page page, const struct summary *summary)
{
    const struct word_count *gravest = NULL;
    for (uint32_t i = 0; i < summary->faults.count; i++)
        if (!gravest || summary->faults.at[i].worst > gravest->worst)
            gravest = &summary->faults.at[i];
    uint32_t count = 0;
    if (summary->quick_images != 0)
        suggest(page, &count, "flopsy audit PATH...", "", "without --quick: see which files can be had");
    if (summary->files.all != 0 && summary->files.saved == 0)
        suggest(page, &count, "flopsy recover PATH... -o rescued", "", "save the files");
    if (summary->images_to_dump != 0)
        suggest(page, &count, "flopsy merge IMAGE NEW-DUMP -o NEW", "", "join a disk's dumps");
    if (summary->files.at_risk != 0)
        suggest(page, &count, "flopsy recover IMAGE -o OUT --donors PATH", "", "fill gaps from other disks");
    if (summary->verdicts[VERDICT_DAMAGED] != 0)
        suggest(page, &count, "flopsy repair IMAGE -o NEW", "", "write a working copy of a damaged disk");
    if (gravest)
        suggest(page, &count, "flopsy explain ", gravest->word, "what it means, and what to do");
}

void text_summary(struct buffer *out, const struct summary *summary, struct report_style style)
{
    const struct page page = { out, style };
    const bool irregular = style.fail_on_irregular && summary->verdicts[VERDICT_IRREGULAR] != 0;
    if (style.quiet && summary->urgent_images == 0 && !irregular)
        return;
    if (summary->images != 0 && !style.verbose)
        buffer_char(out, '\n');
    write_verdicts(page, summary);
    if (style.quiet) {
        write_risk(page, &summary->files);
        write_disks_to_dump(page, summary);
        return;
    }
    if (summary->images > 1)
        write_tally(page, "File systems", &summary->filesystems);
    write_tally(page, "Catalogue", &summary->catalogue);
    write_files(page, &summary->files);
    write_risk(page, &summary->files);
    if (summary->images > 1) {
        write_commonest(page, &summary->faults);
        write_disks_to_dump(page, summary);
    }
    write_duplicates(page, &summary->duplicates);
    write_advice(page, summary);
}
